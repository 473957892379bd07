//! Where each role stands in the ladder, and the name and colour of each layer.

use mayday_codec::Layer;
use mayday_stack::trace::Role;

/// A part of the network with a colour of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Domain {
    /// What the legend calls it.
    pub name: &'static str,
    /// Among a terminal's 256 colours, on a dark ground.
    pub terminal: u8,
    /// The hue of its colour in the report, in degrees.
    pub hue: u16,
}

impl Domain {
    /// The LTE air.
    pub const LTE: Self = Self::new("LTE", 45, 195);
    /// The GSM air.
    pub const GSM: Self = Self::new("GSM", 214, 32);
    /// The NR air.
    pub const NR: Self = Self::new("NR", 141, 268);
    const IMS: Self = Self::new("IMS", 186, 58);
    const PACKET: Self = Self::new("Packet core", 111, 228);
    const CIRCUIT: Self = Self::new("Circuit core", 176, 305);
    const TRAFFIC: Self = Self::new("Speech and data", 108, 135);

    /// Every domain.
    pub const ALL: &[Self] = &[
        Self::NR,
        Self::LTE,
        Self::PACKET,
        Self::IMS,
        Self::GSM,
        Self::CIRCUIT,
        Self::TRAFFIC,
    ];

    const fn new(name: &'static str, terminal: u8, hue: u16) -> Self {
        Self {
            name,
            terminal,
            hue,
        }
    }

    /// That of a layer.
    pub fn of(layer: Layer) -> Self {
        appearance(layer).1
    }

    /// That of a node. A UE and the lab have none.
    pub fn of_role(role: Role) -> Option<Self> {
        COLUMNS.get(place(role))?.1
    }
}

/// Neighbours talk most, so that most arrows are short.
const COLUMNS: &[(Role, Option<Domain>)] = &[
    (Role::Ue, None),
    (Role::Gnb, Some(Domain::NR)),
    (Role::NgEnb, Some(Domain::LTE)),
    (Role::Enb, Some(Domain::LTE)),
    (Role::Bss, Some(Domain::GSM)),
    (Role::Rnc, Some(Domain::GSM)),
    (Role::Amf, Some(Domain::PACKET)),
    (Role::Mme, Some(Domain::PACKET)),
    (Role::Sgsn, Some(Domain::PACKET)),
    (Role::Msc, Some(Domain::CIRCUIT)),
    (Role::Pcscf, Some(Domain::IMS)),
    (Role::Scscf, Some(Domain::IMS)),
    (Role::Ecscf, Some(Domain::IMS)),
    (Role::Psap, Some(Domain::CIRCUIT)),
    (Role::Gmlc, Some(Domain::CIRCUIT)),
    (Role::Hlr, Some(Domain::CIRCUIT)),
    (Role::Hss, Some(Domain::PACKET)),
    (Role::Sgw, Some(Domain::PACKET)),
    (Role::Pgw, Some(Domain::PACKET)),
    (Role::Upf, Some(Domain::PACKET)),
];

/// A role that is not listed stands on the right.
pub fn place(role: Role) -> usize {
    let listed = COLUMNS.iter().position(|(listed, _)| *listed == role);
    listed.unwrap_or(COLUMNS.len())
}

/// What engineers call a layer, in at most six letters.
pub fn protocol(layer: Layer) -> &'static str {
    appearance(layer).0
}

fn appearance(layer: Layer) -> (&'static str, Domain) {
    match layer.protocol() {
        "mac-nr" => ("MAC", Domain::NR),
        "nr-rrc" => ("RRC", Domain::NR),
        "mac-lte" => ("MAC", Domain::LTE),
        "lte-rrc" => ("RRC", Domain::LTE),
        "nas-eps" => ("NAS", Domain::LTE),
        "nas-5gs" => ("NAS", Domain::PACKET),
        "s1ap" => ("S1AP", Domain::PACKET),
        "ngap" => ("NGAP", Domain::PACKET),
        "diameter" => ("DIAM", Domain::PACKET),
        "gtpv2" => ("GTP-C", Domain::PACKET),
        "gsm_a_rach" => ("RACH", Domain::GSM),
        "gsm_a_ccch" => ("CCCH", Domain::GSM),
        "gsm_a_sacch" => ("SACCH", Domain::GSM),
        "gsm_a_dtap" => ("DCCH", Domain::GSM),
        "sgsap" => ("SGsAP", Domain::CIRCUIT),
        "gsm_map" => ("MAP", Domain::CIRCUIT),
        "bssap" => ("BSSAP", Domain::CIRCUIT),
        "ranap" => ("RANAP", Domain::CIRCUIT),
        "isup" => ("ISUP", Domain::CIRCUIT),
        "xml" => ("MLP", Domain::CIRCUIT),
        "sip" => ("SIP", Domain::IMS),
        "gtp" => ("GTP-U", Domain::TRAFFIC),
        "ip" => ("IP", Domain::TRAFFIC),
        "rtp" => ("RTP", Domain::TRAFFIC),
        other => (other, Domain::TRAFFIC),
    }
}

#[test]
fn every_role_has_a_column_and_every_layer_a_name() {
    for &role in Role::ALL {
        assert_eq!(place(role) == COLUMNS.len(), role == Role::Lab, "{role:?}");
    }
    for &layer in Layer::ALL {
        assert_ne!(protocol(layer), layer.protocol());
    }
}
