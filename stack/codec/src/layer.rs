//! The protocols that Mayday decodes, by Wireshark's names.

use crate::{DecodeError, Description, Dissector};

/// A protocol, or one channel of it where the channel decides the syntax.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    /// An NR random access response (TS 38.321).
    MacNr,
    /// NR RRC: the MIB.
    NrRrcBcchBch,
    /// NR RRC: system information.
    NrRrcBcchDlSch,
    /// NR RRC: paging.
    NrRrcPcch,
    /// NR RRC: downlink common control.
    NrRrcDlCcch,
    /// NR RRC: uplink common control.
    NrRrcUlCcch,
    /// NR RRC: downlink dedicated control.
    NrRrcDlDcch,
    /// NR RRC: uplink dedicated control.
    NrRrcUlDcch,
    /// An LTE random access response (TS 36.321).
    MacLte,
    /// LTE RRC: the MIB.
    LteRrcBcchBch,
    /// LTE RRC: system information.
    LteRrcBcchDlSch,
    /// LTE RRC: paging.
    LteRrcPcch,
    /// LTE RRC: downlink common control.
    LteRrcDlCcch,
    /// LTE RRC: uplink common control.
    LteRrcUlCcch,
    /// LTE RRC: downlink dedicated control.
    LteRrcDlDcch,
    /// LTE RRC: uplink dedicated control.
    LteRrcUlDcch,
    /// LTE RRC: a UE's capabilities, as S1AP carries them.
    LteRrcCapabilityInfo,
    /// EMM and ESM, with any security header (TS 24.301).
    NasEps,
    /// 5GMM and 5GSM, with any security header (TS 24.501).
    Nas5gs,
    /// S1-MME (TS 36.413).
    S1ap,
    /// N2 (TS 38.413).
    Ngap,
    /// S6a (TS 29.272).
    Diameter,
    /// S11 and S5 control (TS 29.274).
    Gtpv2,
    /// GTP-U (TS 29.281).
    Gtp,
    /// An IPv4 packet on SGi.
    Ip,
    /// SGs (TS 29.118).
    Sgsap,
    /// MAP in TCAP in SCCP (TS 29.002).
    Map,
    /// A GSM Channel Request (TS 44.018).
    GsmRach,
    /// A GSM BCCH or CCCH block, from its L2 pseudo length.
    GsmCcch,
    /// A GSM SACCH message, from its protocol discriminator.
    GsmSacch,
    /// RR, MM, CC and GMM on a dedicated channel (TS 44.018, 24.008).
    GsmDtap,
    /// BSSMAP and DTAP in SCCP on the A interface (TS 48.008).
    Bssap,
    /// RANAP in SCCP on the Iu interface (TS 25.413).
    Ranap,
    /// The trunk to the PSAP, from the circuit code (ITU-T Q.763).
    Isup,
    /// The XML of OMA MLP, between the PSAP and the GMLC.
    Mlp,
    /// SIP with its SDP (TS 24.229).
    Sip,
    /// Speech (RFC 3550).
    Rtp,
}

impl Layer {
    /// Every layer.
    pub const ALL: &[Self] = &[
        Self::MacNr,
        Self::NrRrcBcchBch,
        Self::NrRrcBcchDlSch,
        Self::NrRrcPcch,
        Self::NrRrcDlCcch,
        Self::NrRrcUlCcch,
        Self::NrRrcDlDcch,
        Self::NrRrcUlDcch,
        Self::MacLte,
        Self::LteRrcBcchBch,
        Self::LteRrcBcchDlSch,
        Self::LteRrcPcch,
        Self::LteRrcDlCcch,
        Self::LteRrcUlCcch,
        Self::LteRrcDlDcch,
        Self::LteRrcUlDcch,
        Self::LteRrcCapabilityInfo,
        Self::NasEps,
        Self::Nas5gs,
        Self::S1ap,
        Self::Ngap,
        Self::Diameter,
        Self::Gtpv2,
        Self::Gtp,
        Self::Ip,
        Self::Sgsap,
        Self::Map,
        Self::GsmRach,
        Self::GsmCcch,
        Self::GsmSacch,
        Self::GsmDtap,
        Self::Bssap,
        Self::Ranap,
        Self::Isup,
        Self::Mlp,
        Self::Sip,
        Self::Rtp,
    ];

    /// Wireshark's name for it.
    pub fn name(self) -> &'static str {
        match self {
            Self::MacNr => "mac-nr",
            Self::NrRrcBcchBch => "nr-rrc.bcch.bch",
            Self::NrRrcBcchDlSch => "nr-rrc.bcch.dl.sch",
            Self::NrRrcPcch => "nr-rrc.pcch",
            Self::NrRrcDlCcch => "nr-rrc.dl.ccch",
            Self::NrRrcUlCcch => "nr-rrc.ul.ccch",
            Self::NrRrcDlDcch => "nr-rrc.dl.dcch",
            Self::NrRrcUlDcch => "nr-rrc.ul.dcch",
            Self::MacLte => "mac-lte",
            Self::LteRrcBcchBch => "lte-rrc.bcch.bch",
            Self::LteRrcBcchDlSch => "lte-rrc.bcch.dl.sch",
            Self::LteRrcPcch => "lte-rrc.pcch",
            Self::LteRrcDlCcch => "lte-rrc.dl.ccch",
            Self::LteRrcUlCcch => "lte-rrc.ul.ccch",
            Self::LteRrcDlDcch => "lte-rrc.dl.dcch",
            Self::LteRrcUlDcch => "lte-rrc.ul.dcch",
            Self::LteRrcCapabilityInfo => "lte-rrc.ue_radio_access_cap_info",
            Self::NasEps => "nas-eps",
            Self::Nas5gs => "nas-5gs",
            Self::S1ap => "s1ap",
            Self::Ngap => "ngap",
            Self::Diameter => "diameter",
            Self::Gtpv2 => "gtpv2",
            Self::Gtp => "gtp",
            Self::Ip => "ip",
            Self::Sgsap => "sgsap",
            Self::Map => "gsm_map",
            Self::GsmRach => "gsm_a_rach",
            Self::GsmCcch => "gsm_a_ccch",
            Self::GsmSacch => "gsm_a_sacch",
            Self::GsmDtap => "gsm_a_dtap",
            Self::Bssap => "bssap",
            Self::Ranap => "ranap",
            Self::Isup => "isup",
            Self::Mlp => "xml",
            Self::Sip => "sip",
            Self::Rtp => "rtp",
        }
    }

    /// Its name without the channel, such as `lte-rrc`.
    pub fn protocol(self) -> &'static str {
        let name = self.name();
        name.split_once('.').map_or(name, |(protocol, _)| protocol)
    }

    /// Its decoder and its list of messages.
    pub fn dissector(self) -> Dissector {
        match self {
            Self::MacNr => crate::mac_nr::DISSECTOR,
            Self::NrRrcBcchBch => crate::nr_rrc::BCCH_BCH,
            Self::NrRrcBcchDlSch => crate::nr_rrc::BCCH_DL_SCH,
            Self::NrRrcPcch => crate::nr_rrc::PCCH,
            Self::NrRrcDlCcch => crate::nr_rrc::DL_CCCH,
            Self::NrRrcUlCcch => crate::nr_rrc::UL_CCCH,
            Self::NrRrcDlDcch => crate::nr_rrc::DL_DCCH,
            Self::NrRrcUlDcch => crate::nr_rrc::UL_DCCH,
            Self::MacLte => crate::mac_lte::DISSECTOR,
            Self::LteRrcBcchBch => crate::lte_rrc::BCCH_BCH,
            Self::LteRrcBcchDlSch => crate::lte_rrc::BCCH_DL_SCH,
            Self::LteRrcPcch => crate::lte_rrc::PCCH,
            Self::LteRrcDlCcch => crate::lte_rrc::DL_CCCH,
            Self::LteRrcUlCcch => crate::lte_rrc::UL_CCCH,
            Self::LteRrcDlDcch => crate::lte_rrc::DL_DCCH,
            Self::LteRrcUlDcch => crate::lte_rrc::UL_DCCH,
            Self::LteRrcCapabilityInfo => crate::lte_rrc::CAPABILITY_INFO,

            Self::NasEps => crate::nas::DISSECTOR,
            Self::Nas5gs => crate::nas_5gs::DISSECTOR,
            Self::S1ap => crate::s1ap::DISSECTOR,
            Self::Ngap => crate::ngap::DISSECTOR,
            Self::Diameter => crate::diameter::DISSECTOR,
            Self::Gtpv2 => crate::gtpv2::DISSECTOR,
            Self::Gtp => crate::gtpu::DISSECTOR,
            Self::Ip => crate::ip::DISSECTOR,
            Self::Sgsap => crate::sgsap::DISSECTOR,
            Self::Map => crate::map::DISSECTOR,

            Self::GsmRach => crate::gsm::catalogue::RACH,
            Self::GsmCcch => crate::gsm::catalogue::CCCH,
            Self::GsmSacch => crate::gsm::catalogue::SACCH,
            Self::GsmDtap => crate::gsm::catalogue::DTAP,
            Self::Bssap => crate::bssap::DISSECTOR,
            Self::Ranap => crate::ranap::DISSECTOR,
            Self::Isup => crate::isup::DISSECTOR,
            Self::Mlp => crate::mlp::DISSECTOR,
            Self::Sip => crate::sip::DISSECTOR,
            Self::Rtp => crate::rtp::DISSECTOR,
        }
    }

    /// Decodes one message.
    pub fn describe(self, bytes: &[u8]) -> Result<Description, DecodeError> {
        (self.dissector().describe)(bytes)
    }
}
