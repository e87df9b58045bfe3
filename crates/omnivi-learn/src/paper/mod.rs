//! The four algorithms of the paper, to the letter.
