//! From photos of a board to a camera model, and how far to trust it.
