//! The LTE PHY through its public interface: against itself, and against other people's signals.

mod allocation;
mod link;
mod loopback;
mod noise;
mod recorded_link;
mod scan;
mod srsran;
mod tracking;
