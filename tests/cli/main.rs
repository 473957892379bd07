//! The `mayday` binary as its users run it, with outside tools as judges.

mod binary;
mod capture;
mod decode;
mod labs;
mod manual;
mod outputs;
mod profiles;
mod scan;
mod scenarios;
#[cfg(feature = "soapy")]
mod soapy;
