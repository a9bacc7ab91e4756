//! Camera models and their files.
