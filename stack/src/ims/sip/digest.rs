//! AKA as HTTP digest authentication (RFC 3310, RFC 2617 §3.2.2). The password is RES.

use base64::prelude::{BASE64_STANDARD, Engine};
use mayday_codec::sip::Message;
use md5::{Digest, Md5};

use crate::security::Challenge;

/// The name of the algorithm.
pub const AKA: &str = "AKAv1-MD5";

/// The nonce that carries a challenge.
pub fn nonce(challenge: &Challenge) -> String {
    BASE64_STANDARD.encode([challenge.rand, challenge.autn].concat())
}

/// The challenge in a nonce, which may hold more of the server's after it.
pub fn challenge(nonce: &str) -> Option<Challenge> {
    let octets = BASE64_STANDARD.decode(nonce).ok()?;
    let (rand, rest) = octets.split_first_chunk()?;
    Some(Challenge {
        rand: *rand,
        autn: *rest.first_chunk()?,
    })
}

/// The `response` that goes with the other parameters of a request's Authorization.
pub fn response(request: &Message, password: &[u8]) -> String {
    let get = |name| request.digest("Authorization", name).unwrap_or_default();
    let secret = hash(&[
        get("username").as_bytes(),
        get("realm").as_bytes(),
        password,
    ]);
    let purpose = hash(&[request.method(), get("uri")].map(str::as_bytes));
    let nonces = match get("qop") {
        "" => get("nonce").to_owned(),
        qop => [get("nonce"), get("nc"), get("cnonce"), qop].join(":"),
    };
    hash(&[&secret, &nonces, &purpose].map(String::as_bytes))
}

fn hash(parts: &[&[u8]]) -> String {
    hex::encode(Md5::digest(parts.join(&b':')))
}

#[test]
fn the_example_of_rfc_2617_comes_out() {
    let request = Message::request("GET", "").with(
        "Authorization",
        "Digest username=\"Mufasa\", realm=\"testrealm@host.com\", uri=\"/dir/index.html\", \
         nonce=\"dcd98b7102dd2f0e8b11d0f600bfb0c093\", qop=auth, nc=00000001, cnonce=\"0a4f113b\"",
    );
    assert_eq!(
        response(&request, b"Circle Of Life"),
        "6629fae49393a05397450978507c4ef1"
    );
}
