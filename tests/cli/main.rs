//! The `mayday` binary as its users run it, with outside tools as judges.

mod binary;
mod capture;
mod decode;
mod manual;
mod outputs;
mod profiles;
mod scan;
mod scenarios;
