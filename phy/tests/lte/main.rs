//! The LTE PHY through its public interface: against itself, and against other people's signals.

mod link;
mod loopback;
mod recorded_link;
mod recordings;
mod scan;
mod srsran;
