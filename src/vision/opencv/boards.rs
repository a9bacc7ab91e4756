//! Chessboard and circle-grid detection.
