//! Which rollups one pass over the input can compute.
