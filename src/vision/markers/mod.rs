//! Finding square markers and solving their poses.
