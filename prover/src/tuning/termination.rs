//! The values that steer and bound the search for a proof of termination.
