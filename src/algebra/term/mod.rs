//! Plans and patterns as terms, and the text of terms.
