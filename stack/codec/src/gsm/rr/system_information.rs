//! A cell's parameters, and the two messages that hold most of them (TS 44.018 §10.5.2).

use serde::Serialize;

use super::csn1::{Bits, Writer};
use crate::DecodeError;
use crate::identity::Lai;
use crate::octets::Reader;

/// System Information Type 3 (§9.1.35).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub struct Si3 {
    pub cell_id: u16,
    pub lai: Lai,
    pub control_channels: ControlChannels,
    pub options: CellOptions,
    pub selection: CellSelection,
    pub rach: RachControl,
    pub early_classmark: bool,
    pub has_si2quater: bool,
}

/// System Information Type 6 (§9.1.40).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[allow(missing_docs, reason = "fields are named after their elements")]
pub struct Si6 {
    pub cell_id: u16,
    pub lai: Lai,
    pub options: CellOptions,
    pub ncc_permitted: u8,
    pub pcs_1900: bool,
}

/// Control Channel Description (§10.5.2.11).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct ControlChannels {
    /// MSCR: the MSC is of Release 99 or later.
    pub msc_release_99: bool,
    /// ATT: mobiles attach and detach.
    pub imsi_attach: bool,
    /// BS_AG_BLKS_RES: CCCH blocks that are kept for access grants.
    pub access_grant_blocks: u8,
    /// CCCH_CONF.
    pub ccch_configuration: u8,
    /// BS_PA_MFRMS: 2 to 9.
    pub paging_multiframes: u8,
    /// T3212, in tenths of an hour. Zero for no periodic updates.
    pub periodic_update: u8,
}

impl ControlChannels {
    /// The CCCH_CONF of a CCCH that shares its timeslot with SDCCH/4.
    pub const COMBINED: u8 = 1;

    fn to_octets(self) -> [u8; 3] {
        let flags = u8::from(self.msc_release_99) << 7 | u8::from(self.imsi_attach) << 6;
        [
            flags | self.access_grant_blocks << 3 | self.ccch_configuration,
            self.paging_multiframes.saturating_sub(2),
            self.periodic_update,
        ]
    }

    fn from_octets([first, paging, periodic_update]: [u8; 3]) -> Self {
        Self {
            msc_release_99: first & 0x80 != 0,
            imsi_attach: first & 0x40 != 0,
            access_grant_blocks: first >> 3 & 7,
            ccch_configuration: first & 7,
            paging_multiframes: (paging & 7) + 2,
            periodic_update,
        }
    }
}

/// Cell Options (§10.5.2.3, §10.5.2.3a). We send "no discontinuous transmission".
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct CellOptions {
    /// How many lost SACCH blocks end a connection: 4 to 64, in steps of 4.
    pub radio_link_timeout: u8,
}

impl CellOptions {
    fn to_octet(self) -> u8 {
        const NO_DTX: u8 = 0x20;
        NO_DTX | (self.radio_link_timeout.clamp(4, 64) / 4 - 1)
    }

    fn from_octet(octet: u8) -> Self {
        Self {
            radio_link_timeout: 4 * ((octet & 0x0f) + 1),
        }
    }
}

/// Cell Selection Parameters (§10.5.2.4). We send no NECI.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct CellSelection {
    /// An even number up to 14.
    pub hysteresis_db: u8,
    /// MS_TXPWR_MAX_CCH, as a power control level.
    pub max_power_level: u8,
    /// RXLEV_ACCESS_MIN, in dB above −110 dBm.
    pub min_level: u8,
}

impl CellSelection {
    pub(super) fn to_octets(self) -> [u8; 2] {
        [
            (self.hysteresis_db / 2) << 5 | self.max_power_level,
            self.min_level,
        ]
    }

    pub(super) fn from_octets([first, second]: [u8; 2]) -> Self {
        Self {
            hysteresis_db: 2 * (first >> 5),
            max_power_level: first & 0x1f,
            min_level: second & 0x3f,
        }
    }
}

/// RACH Control Parameters (§10.5.2.29).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct RachControl {
    /// 1, 2, 4 or 7. Other values are rounded up.
    pub max_retransmissions: u8,
    /// Tx-integer: over how many slots transmissions are spread. Rounded up to a value of its table.
    pub spread_slots: u8,
    /// CELL_BAR_ACCESS.
    pub cell_barred: bool,
    /// Whether a lost call may be re-established.
    pub reestablishment: bool,
    /// Bit n bars access class n. Class 10 is emergency calls.
    pub barred_classes: u16,
}

impl RachControl {
    const RETRANSMISSIONS: [u8; 4] = [1, 2, 4, 7];
    const SPREADS: [u8; 16] = [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 20, 25, 32, 50];

    pub(super) fn to_octets(self) -> [u8; 3] {
        let code = |table: &[u8], value| {
            let index = table.partition_point(|&entry| entry < value);
            index.min(table.len() - 1) as u8
        };
        let first = code(&Self::RETRANSMISSIONS, self.max_retransmissions) << 6
            | code(&Self::SPREADS, self.spread_slots) << 2
            | u8::from(self.cell_barred) << 1
            | u8::from(!self.reestablishment);
        let [high, low] = self.barred_classes.to_be_bytes();
        [first, high, low]
    }

    pub(super) fn from_octets([first, high, low]: [u8; 3]) -> Self {
        Self {
            max_retransmissions: Self::RETRANSMISSIONS[usize::from(first >> 6)],
            spread_slots: Self::SPREADS[usize::from(first >> 2 & 0x0f)],
            cell_barred: first & 2 != 0,
            reestablishment: first & 1 == 0,
            barred_classes: u16::from_be_bytes([high, low]),
        }
    }
}

impl Si3 {
    pub(super) fn elements(&self) -> Vec<u8> {
        [
            &self.cell_id.to_be_bytes()[..],
            &self.lai.to_octets(),
            &self.control_channels.to_octets(),
            &[self.options.to_octet()],
            &self.selection.to_octets(),
            &self.rach.to_octets(),
        ]
        .concat()
    }

    /// §10.5.2.34.
    pub(super) fn rest_octets(&self) -> Vec<u8> {
        let mut bits = Writer::default();
        bits.high(false).high(false).high(false); // No selection parameters, offset or SI 2ter.
        bits.high(self.early_classmark);
        bits.high(false).high(false).high(false); // No SI 9, no GPRS, no UTRAN classmark.
        bits.high(self.has_si2quater);
        if self.has_si2quater {
            bits.flag(false); // On the normal BCCH.
        }
        bits.padded()
    }

    pub(super) fn decode(mut reader: Reader) -> Result<Self, DecodeError> {
        let mut message = Self {
            cell_id: reader.u16("cell identity")?,
            lai: Lai::from_octets(reader.array("location area")?)?,
            control_channels: ControlChannels::from_octets(reader.array("control channels")?),
            options: CellOptions::from_octet(reader.u8("cell options")?),
            selection: CellSelection::from_octets(reader.array("cell selection parameters")?),
            rach: RachControl::from_octets(reader.array("RACH control parameters")?),
            early_classmark: false,
            has_si2quater: false,
        };
        let mut bits = Bits::new(reader.rest());
        let mut next = |width| bits.if_high(width).is_some();
        [
            _,
            _,
            _,
            message.early_classmark,
            _,
            _,
            _,
            message.has_si2quater,
        ] = [15, 2, 0, 0, 3, 4, 0, 1].map(&mut next);
        Ok(message)
    }
}

impl Si6 {
    /// The elements, then the rest octets (§10.5.2.35a) without their padding.
    pub(super) fn encode(&self) -> Vec<u8> {
        let mut bits = Writer::default();
        bits.high(false).high(false).high(false); // No notifications, group calls or DTM.
        bits.high(self.pcs_1900);
        [
            &self.cell_id.to_be_bytes()[..],
            &self.lai.to_octets(),
            &[self.options.to_octet(), self.ncc_permitted],
            &bits.padded(),
        ]
        .concat()
    }

    pub(super) fn decode(mut reader: Reader) -> Result<Self, DecodeError> {
        Ok(Self {
            cell_id: reader.u16("cell identity")?,
            lai: Lai::from_octets(reader.array("location area")?)?,
            options: CellOptions::from_octet(reader.u8("cell options")?),
            ncc_permitted: reader.u8("NCC permitted")?,
            pcs_1900: Self::band_indicator(Bits::new(reader.rest())).unwrap_or(false),
        })
    }

    fn band_indicator(mut bits: Bits) -> Result<bool, DecodeError> {
        if bits.if_high(3).is_some() {
            bits.skip_optional(&[3])?;
            bits.take(1)?;
        }
        bits.if_high(2);
        bits.if_high(11);
        Ok(bits.high())
    }
}
