//! This package holds only tests, which are in `suite`. Cargo wants a library all the same.
