//! xquery
