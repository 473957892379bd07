//! Calls over the virtual air, from the UE's GSM side through the BSS and the MSC to the PSAP.

mod bench;
mod calls;
mod failures;
mod judges;
mod registration;
mod security;
