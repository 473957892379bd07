//! What handsets send and our own UE does not.

use std::net::SocketAddrV4;

use mayday_codec::Layer;
use mayday_codec::ip::Echo;
use mayday_codec::rtp::Packet;
use mayday_codec::sip::Message;
use mayday_stack::ims::host::{Path, Transport};
use mayday_stack::ims::sip::{Access, Dialog, Endpoint, Hop, address};
use mayday_stack::runtime::{block_on, rng};
use mayday_stack::speech;
use mayday_stack::trace::Role;
use mayday_testkit::audio::correlation;
use mayday_testkit::{sox, tshark};
use rand::RngExt;
use tokio::time::sleep;

use super::rig::{Downlink, EMERGENCY, Network, host, seconds};

const MEDIA_PORT: u16 = 1242;

struct Caller {
    network: Network,
    endpoint: Endpoint,
}

impl Caller {
    fn new() -> Self {
        let (network, bearer) = Network::spawn(|_| {});
        let access = Access::new(host(EMERGENCY, bearer), None);
        Self {
            network,
            endpoint: Endpoint::of_ue(access, rng(1, "caller")),
        }
    }

    /// The final response to an INVITE that has a position and a text stream beside its speech.
    async fn invite(&mut self, uri: &str, formats: &str) -> Message {
        let body = format!(
            "--part\r\nContent-Type: application/pidf+xml\r\n\r\n<presence>{}</presence>\r\n\
             --part\r\nContent-Type: application/sdp\r\n\r\n\
             v=0\r\no=- 1 1 IN IP4 {EMERGENCY}\r\ns=-\r\nc=IN IP4 {EMERGENCY}\r\nt=0 0\r\n\
             m=audio {MEDIA_PORT} RTP/AVP {formats}\r\nb=AS:41\r\n\
             m=text 1244 RTP/AVP 112\r\na=rtpmap:112 t140/1000\r\n\r\n--part--\r\n",
            " ".repeat(3000)
        );
        let invite = Message::request("INVITE", uri)
            .with("From", "<sip:anonymous@anonymous.invalid>;tag=1")
            .with("To", format!("<{uri}>"))
            .with("Call-ID", self.endpoint.token())
            .with("CSeq", "1 INVITE")
            .with("Contact", format!("<sip:{EMERGENCY}>"))
            .with("P-Asserted-Identity", "<tel:+5551001>")
            .with_body("multipart/mixed;boundary=\"part\"", body);
        let mut dialog = Dialog::calling(&invite);
        let response = self.ask(invite).await;
        if response.status() == Some(200) {
            dialog.learn(&response);
            self.endpoint.request(dialog.ack(&response), hop());
        }
        response
    }

    async fn ask(&mut self, request: Message) -> Message {
        self.endpoint.request(request, hop());
        loop {
            let (response, _) = self.endpoint.recv().await;
            if response.status() >= Some(200) {
                return response;
            }
        }
    }

    async fn say(&self, to: SocketAddrV4, ticks: u32, payloads: &[Vec<u8>]) {
        let path = Path {
            transport: Transport::Udp,
            port: MEDIA_PORT,
            peer: to,
        };
        for (sequence, payload) in (0..).zip(payloads.iter().cloned()) {
            let timestamp = ticks * u32::from(sequence);
            let packet = Packet {
                marker: false,
                payload_type: 116,
                sequence,
                timestamp,
                ssrc: 1,
                payload,
            };
            self.endpoint.access().host.send(path, &packet.encode());
            sleep(seconds(0.04)).await;
        }
    }
}

fn hop() -> Hop {
    Hop::Access(Path {
        transport: Transport::Udp,
        port: 5060,
        peer: address(Role::Pcscf.node()),
    })
}

#[test]
fn only_an_emergency_is_routed() {
    let cases = [
        ("urn:service:sos.fire", "0", 200),
        ("tel:555-0100;phone-context=ims.example", "8", 200),
        (
            "sip:112;phone-context=ims.example@ims.example;user=phone",
            "3",
            200,
        ),
        ("urn:service:sos", "18", 488),
        ("tel:+15550199", "0", 403),
        ("sip:psap@10.0.10.1", "0", 403),
        ("urn:service:sosumi", "0", 403),
    ];
    for (uri, formats, status) in cases {
        block_on(async {
            let mut caller = Caller::new();
            let response = caller.invite(uri, formats).await;
            assert_eq!(response.status(), Some(status), "{uri}");
            assert_eq!(
                response.text().ends_with("m=text 0 RTP/AVP 112\r\n"),
                status == 200
            );
            let at_psap = caller.network.seen_by(Role::Psap, Layer::Sip);
            assert_eq!(at_psap.is_empty(), status == 403);
            if let Some(invite) = at_psap.first() {
                assert_eq!(invite.fields["service"], "emergency");
                assert!(invite.fields["asserted_identity"].is_null());
            }
        });
    }
}

/// SoX codes the speech, Wireshark vouches for the test's packing, and SoX plays the PSAP's file.
#[test]
fn amr_is_stored_and_said_back() {
    // The name, SoX's name, the clock, and the bits in a frame at 12.2 and at 12.65 kbit/s.
    let codecs = [
        ("AMR", "amr-nb", 8000, 244usize),
        ("AMR-WB", "amr-wb", 16_000, 253),
    ];
    for ((name, kind, clock_hz, bits), is_aligned) in
        codecs.into_iter().flat_map(|it| [(it, false), (it, true)])
    {
        let said = speech::caller();
        let file = match name {
            "AMR" => sox::encode(&said, &["-t", kind, "-C", "7"]),
            _ => mayday_testkit::program("sox").map(|_| wideband_noise()),
        };
        let Some(file) = file else { return };
        let mut rest = &file[name.len() + 3..];
        let mut frames = Vec::new();
        while let Some(header) = rest.first() {
            let bits = match header >> 3 {
                15 => 0,
                8 if name == "AMR" => 39,
                _ => bits,
            };
            frames.push((rest.split_off(..1 + bits.div_ceil(8)).unwrap(), bits));
        }
        let payloads: Vec<_> = frames
            .chunks(2)
            .map(|frames| pack(frames, is_aligned))
            .collect();

        let packing = if is_aligned {
            "octet aligned"
        } else {
            "BW-efficient"
        };
        let band = if name == "AMR" {
            "Narrowband"
        } else {
            "Wideband"
        };
        let options = [
            format!("-oamr.encoding.version:RFC 3267 {packing}"),
            format!("-oamr.mode:{band} AMR"),
        ];
        let trees = tshark::dissect_leniently(
            &[&options[0], &options[1]],
            &[("amr", payloads[20].clone())],
        );
        for tree in trees.unwrap_or_default() {
            assert!(
                tree.matches(" 12").count() >= 2 && !tree.contains("Expert Info"),
                "{tree}"
            );
        }

        block_on(async {
            let mut caller = Caller::new();
            let formats = format!(
                "116\r\na=rtpmap:116 {name}/{clock_hz}/1\r\na=fmtp:116 max-red=0; octet-align={}",
                u8::from(is_aligned)
            );
            let answer = caller
                .invite("urn:service:sos", &formats)
                .await
                .session()
                .unwrap();
            assert_eq!(
                (&*answer.formats[0].codec, answer.kilobits),
                (name, Some(41))
            );
            caller.say(answer.media, clock_hz / 25, &payloads).await;

            let (_, stored) = caller.network.heard.files().pop_first().unwrap();
            assert!(stored == file, "{name}, {packing}");
            let played = sox::decode(&stored, &["-t", kind]).unwrap();
            assert_eq!(played.len(), said.len());
            let likeness = correlation(&said, &played);
            assert!(name != "AMR" || likeness > 0.6, "{likeness}");
            let rtp = caller.network.messages(Layer::Rtp);
            let back = rtp
                .iter()
                .filter(|(event, _)| event.from.role == Role::Psap)
                .nth(20);
            assert_eq!(
                Packet::decode(back.unwrap().1).unwrap().payload,
                payloads[20]
            );
        });
    }
}

/// Debian's SoX decodes AMR-WB and cannot encode it. Any 253 bits are a frame.
fn wideband_noise() -> Vec<u8> {
    let mut rng = rng(1, "frames");
    let mut file = b"#!AMR-WB\n".to_vec();
    for _ in 0..150 {
        file.push(2 << 3 | 0b100);
        file.extend(rng.random::<[u8; 31]>());
        file.push(rng.random::<u8>() << 3);
    }
    file
}

/// RFC 4867 §4.3 and §4.4, as text of ones and zeros.
fn pack(frames: &[(&[u8], usize)], is_aligned: bool) -> Vec<u8> {
    let binary = |octets: &[u8], bits: usize| {
        let text: String = octets.iter().map(|octet| format!("{octet:08b}")).collect();
        text[..if is_aligned { text.len() } else { bits }].to_owned()
    };
    let mut text = binary(&[0xf0], 4);
    for (index, (frame, _)) in frames.iter().enumerate() {
        text += &binary(&[frame[0] | u8::from(index + 1 < frames.len()) << 7], 6);
    }
    text.extend(
        frames
            .iter()
            .map(|(frame, bits)| binary(&frame[1..], *bits)),
    );
    let octet =
        |bits: &[u8]| u8::from_str_radix(&format!("{:0<8}", str::from_utf8(bits).unwrap()), 2);
    text.as_bytes()
        .chunks(8)
        .map(|bits| octet(bits).unwrap())
        .collect()
}

#[test]
fn the_pcscf_answers_a_ping() {
    block_on(async {
        let (_network, mut bearer) = Network::spawn(|_| {});
        let ping = Echo::request(EMERGENCY, Role::Pcscf.node().address(), 1);
        bearer.send(ping.encode());
        let Downlink::Packet(reply) = bearer.recv().await else {
            panic!("no packet")
        };
        assert_eq!(
            Echo::decode(&reply).ok(),
            ping.answer(Role::Pcscf.node().address())
        );
    });
}
