//! Authentication, the key hierarchy and the protection of messages (TS 33.401, TS 33.501).
//!
//! The primitives are those of `oxirush-security`, held here to the published test sets.

pub mod a5;
mod aka;
mod algorithms;
mod key_chain;
mod keys;
mod keys_5gs;
mod nas;
mod nas_5gs;
mod nas_protection;
pub mod suci;
mod xor;

pub use aka::{AgreedKeys, Challenge, Credentials, Purpose, Response, Sqn, Vector};
pub use algorithms::{Cipher, Direction, Signer};
pub use key_chain::KeyChain;
pub use keys::{Kasme, Kenb};
pub use keys_5gs::{Kamf, Kgnb, Kseaf};
pub use mayday_codec::algorithm::{Ciphering, Integrity};
pub use mayday_codec::key::Key;
pub use nas::{NasSecurity, request_hash};
pub use nas_5gs::NasSecurity5gs;
