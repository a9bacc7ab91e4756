//! Pictures from files, folders, videos and logs.
