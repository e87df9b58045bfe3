//! Reading and writing game tables, matrices, features and policies.
