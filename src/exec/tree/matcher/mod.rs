//! Matching a pattern.
