//! The implicit epsilon-net of OMNI-VI.
