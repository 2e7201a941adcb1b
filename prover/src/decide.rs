//! Decides termination: searches for both kinds of certificate.
