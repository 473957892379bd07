//! `report.html`: one page with no script, which fetches nothing.

#[macro_use]
mod markup;
mod index;
mod ladder;
mod page;
mod timeline;

pub use index::write_index;
pub(super) use page::write;
