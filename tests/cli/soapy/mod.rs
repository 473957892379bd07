//! The built-in labs on the SoapySDR test module, through the real library.

mod bench_tools;
mod calls;
mod faults;
mod remote;
mod rig;
mod safety;
mod screen;
mod two_processes;
