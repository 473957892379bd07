//! `report.html`: one page with no script, which fetches nothing.

#[macro_use]
mod markup;
mod ladder;
mod page;
mod timeline;

pub use page::write;
