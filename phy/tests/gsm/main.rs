//! The GSM PHY against a live recording, against libosmocoding, and against itself on bad paths.

mod bench;
mod link;
mod osmocom;
mod scan;
