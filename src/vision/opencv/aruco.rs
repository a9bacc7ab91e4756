//! ArUco dictionaries and detection.
