//! Pictures of printed sheets as a real camera would take them.
