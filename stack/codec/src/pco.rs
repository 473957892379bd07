//! Protocol configuration options, between a UE and its P-GW (TS 24.008 §10.5.6.3).

use std::net::Ipv4Addr;

use crate::octets::Reader;

/// The first octet: the one configuration protocol that is defined.
const PPP: u8 = 0x80;

/// Protocol and container identifiers.
const IPCP: u16 = 0x8021;
const P_CSCF: u16 = 0x000c;
const DNS_SERVER: u16 = 0x000d;
const LINK_MTU: u16 = 0x0010;

/// IPCP's codes (RFC 1661 §5), and its options for name servers (RFC 1877).
const CONFIGURE_REQUEST: u8 = 1;
const CONFIGURE_NAK: u8 = 3;
const DNS_OPTIONS: [u8; 2] = [0x81, 0x83];

/// What a P-GW can tell a UE about its IPv4 link.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    /// The name server.
    pub dns: Ipv4Addr,
    /// The door to the IMS.
    pub p_cscf: Ipv4Addr,
    /// The largest packet, in octets.
    pub mtu: u16,
}

impl Link {
    /// The options that answer a UE's, unless it asked for nothing that is known here.
    pub fn answer(&self, request: &[u8]) -> Option<Vec<u8>> {
        let asked = |wanted| {
            let found = containers(request).find(|(id, _)| *id == wanted);
            found.map(|(_, contents)| contents)
        };
        let answers = [
            (IPCP, asked(IPCP).and_then(|packet| self.correct(packet))),
            (P_CSCF, asked(P_CSCF).map(|_| self.p_cscf.octets().to_vec())),
            (
                DNS_SERVER,
                asked(DNS_SERVER).map(|_| self.dns.octets().to_vec()),
            ),
            (
                LINK_MTU,
                asked(LINK_MTU).map(|_| self.mtu.to_be_bytes().to_vec()),
            ),
        ];
        let mut options = vec![PPP];
        for (id, contents) in answers {
            if let Some(contents) = contents {
                options.extend(id.to_be_bytes());
                options.push(contents.len() as u8);
                options.extend(contents);
            }
        }
        (options.len() > 1).then_some(options)
    }

    /// IPCP asks for a name server by proposing a wrong one, and is corrected.
    fn correct(&self, packet: &[u8]) -> Option<Vec<u8>> {
        let mut reader = Reader::new(packet);
        let [CONFIGURE_REQUEST, identifier, _, _] = reader.array("IPCP header").ok()? else {
            return None;
        };
        let next_option = || {
            let [kind, length] = reader.array("IPCP option").ok()?;
            reader
                .take(length.checked_sub(2)?.into(), "IPCP option")
                .ok()?;
            Some(kind)
        };
        let proposed: Vec<u8> = std::iter::from_fn(next_option).collect();
        let [a, b, c, d] = self.dns.octets();
        let corrections: Vec<u8> = DNS_OPTIONS
            .into_iter()
            .filter(|kind| proposed.contains(kind))
            .flat_map(|kind| [kind, 6, a, b, c, d])
            .collect();
        let header = [CONFIGURE_NAK, identifier, 0, 4 + corrections.len() as u8];
        (!corrections.is_empty()).then(|| [&header[..], &corrections].concat())
    }
}

/// The options by which a UE asks for a P-CSCF (TS 24.229 §L.2.2.1).
pub fn ask_for_p_cscf() -> Vec<u8> {
    [&[PPP][..], &P_CSCF.to_be_bytes(), &[0]].concat()
}

/// The first P-CSCF that a network's options name.
pub fn p_cscf(options: &[u8]) -> Option<Ipv4Addr> {
    let (_, address) = containers(options).find(|(id, _)| *id == P_CSCF)?;
    <[u8; 4]>::try_from(address).ok().map(Ipv4Addr::from)
}

/// Each identifier with its contents, up to the first that is cut short.
fn containers(options: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    let mut reader = Reader::new(options.get(1..).unwrap_or_default());
    std::iter::from_fn(move || {
        let id = reader.u16("container").ok()?;
        Some((id, reader.length_value("container").ok()?))
    })
}
