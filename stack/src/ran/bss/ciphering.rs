//! Cipher mode control (TS 48.008 §3.1.14, TS 44.018 §3.4.7).

use mayday_codec::bssap::{Bssmap, Cause};
use mayday_codec::gsm::{A5, rr};

use super::connection::Connection;
use crate::link::gsm::cell::Request;
use crate::security::Key;
use crate::security::a5::BurstCipher;

/// Orders the strongest algorithm that is permitted and that the mobile has. One that has sent no
/// Classmark 2 is taken to have A5/1 alone.
pub fn start(connection: &mut Connection, permitted: &[A5], kc: &Key<8>) {
    let is_usable = |algorithm: &A5| {
        let classmark = connection.classmark;
        permitted.contains(algorithm)
            && classmark.map_or(*algorithm == A5::One, |it| it.supports(*algorithm))
    };
    let algorithm = [A5::Three, A5::One]
        .into_iter()
        .find(is_usable)
        .unwrap_or(A5::Off);
    let Some(cipher) = BurstCipher::new(algorithm, kc.clone()) else {
        return connection.send_to_msc(Bssmap::CipherModeReject {
            cause: Cause::CipherNotSupported,
        });
    };
    let command = rr::Message::CipheringModeCommand { algorithm }.encode();
    let request = Request::Cipher(connection.lease.channel, cipher.clone(), command);
    connection.bss.cell.send(request);
    connection.ciphering = Some((algorithm, cipher));
}

/// The mobile has answered.
pub fn complete(connection: &Connection) {
    if let Some((algorithm, _)) = connection.ciphering {
        connection.send_to_msc(Bssmap::CipherModeComplete {
            algorithm: Some(algorithm),
        });
    }
}
