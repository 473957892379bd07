//! The NR radio side.

mod bench;
mod link;
mod registration;
