//! The NR PHY: against srsRAN's recording and py3gpp, and between its own two ends.

mod link;
mod loopback;
mod py3gpp;
mod recorded_link;
mod scan;
mod srsran;
