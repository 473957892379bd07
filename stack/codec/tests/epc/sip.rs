use mayday_codec::sip::Message;

use super::*;

const SDP: &str = "v=0\r\no=- 1 1 IN IP4 10.46.0.2\r\ns=-\r\nc=IN IP4 10.46.0.2\r\nt=0 0\r\n\
    m=audio 1242 RTP/AVP 116 8\r\na=rtpmap:116 amr-wb/16000/1\r\na=fmtp:116 octet-align=1\r\n\
    a=curr:qos local none\r\na=curr:qos remote none\r\na=des:qos mandatory local sendrecv\r\n";
const MECHANISM: &str = "ipsec-3gpp;alg=hmac-md5-96;spi-c=7;spi-s=8;port-c=5100;port-s=6100";

/// Compact names, a folded line, and two values on one line.
fn request(method: &str) -> Message {
    let text = format!(
        "{method} urn:service:sos SIP/2.0\r\n\
         v: SIP/2.0/TCP 10.0.14.1;branch=z9hG4bK2, SIP/2.0/UDP 10.46.0.2:5060\r\n ;branch=z9hG4bK1\r\n\
         f: \"A; <b>, c\" <sip:001010123456789@ims.mnc001.mcc001.3gppnetwork.org;tag=no>;tag=1\r\n\
         t: <urn:service:sos>\r\ni: call\r\ncseq: 1 {method}\r\no: reg\r\n\
         m: <sip:10.46.0.2;sos>;+sip.instance=\"<urn:gsma:imei:00100000-000001-0>\"\r\n\
         P-Asserted-Identity: <tel:+5551001>\r\n\
         P-Access-Network-Info: 3GPP-E-UTRAN-FDD; utran-cell-id-3gpp=0010100070019B01\r\n\
         Authorization: Digest nonce=\"a,b=\", auts=\"AAAA\"\r\n\
         Security-Client: {MECHANISM}\r\nSecurity-Verify: {MECHANISM}\r\n\
         c: application/sdp\r\nl: {}\r\n\r\n{SDP}",
        SDP.len()
    );
    for cut in 0..text.len() {
        assert_eq!(Message::length_in(&text.as_bytes()[..cut]), Ok(None));
    }
    assert_eq!(
        Message::length_in(text.repeat(2).as_bytes()),
        Ok(Some(text.len()))
    );
    Message::decode(text.as_bytes()).unwrap()
}

#[test]
fn values_are_taken_apart() {
    let invite = request("INVITE");
    assert_eq!(
        (invite.all("Via").count(), invite.tag("From")),
        (2, Some("1"))
    );
    assert_eq!(invite.imsis(), [imsi().digits()]);
    assert_eq!(invite.imei().unwrap(), "001000000000010");
    assert_eq!(invite.digest("Authorization", "nonce"), Some("a,b="));
    let offer = invite.session().unwrap();
    assert_eq!(
        (&*offer.formats[0].codec, &*offer.formats[1].codec),
        ("AMR-WB", "PCMA")
    );
    assert_eq!(offer.to_string().parse(), Ok(offer));
}

#[test]
fn wireshark_reads_every_message() {
    let invite = request("INVITE");
    let case = |name: &'static str| {
        let (message, wireshark): (_, &[&str]) = match name[..3].parse() {
            Ok(status) => {
                let response = invite.response(status).with("Security-Server", MECHANISM);
                (
                    response.with_session(&invite.session().unwrap()),
                    &["Status-Code", "MIME Type: AMR-WB"],
                )
            }
            Err(_) => (
                request(name),
                &["Request-URI: urn:service:sos", "Branch: z9hG4bK1"],
            ),
        };
        Case {
            bytes: message.encode(),
            name,
            wireshark,
        }
    };
    let kinds = Layer::Sip.dissector().messages.iter();
    let cases: Vec<_> = kinds.map(|kind| case(kind.name)).collect();
    judge(Layer::Sip, "sip", &cases, |bytes| {
        drop(Message::length_in(bytes));
        let packing = mayday_codec::amr::Packing {
            is_wideband: true,
            is_octet_aligned: false,
        };
        drop(packing.unpack(bytes));
    });
}
