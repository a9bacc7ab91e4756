//! `detect` and `eval-markers`.
