//! Where emergency calls end.

pub mod psap;
