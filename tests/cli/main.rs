//! The `mayday` binary as its users run it, with outside tools as judges.

mod binary;
mod call_flows;
mod capture;
mod damage;
mod decode;
mod ecall;
mod emergency_mobility;
mod fallback_ways;
mod field_reports_cs;
mod five_g;
mod habits;
mod handover;
mod handsets;
mod ims;
mod labs;
mod live;
mod location;
mod manual;
mod namespace;
mod nr;
mod outputs;
mod priority;
mod profiles;
mod report;
mod scan;
mod scenarios;
mod serve;
mod sims;
#[cfg(feature = "soapy")]
mod soapy;
mod srsue;
mod terminal;
mod three_g;
mod tui;
