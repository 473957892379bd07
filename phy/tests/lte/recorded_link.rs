//! A recording of srsRAN's cell and UE, with its lists of events and blocks as slot types.

use crate::link::{UPLINK, cell};
use mayday_phy::Cf32;
use mayday_phy::lte::slot::*;
use mayday_testkit::recordings;
use std::collections::BTreeMap;

/// The C-RNTI in every recording.
pub const RNTI: Rnti = Rnti(0x46);
/// From the RRC Connection Setup.
const UCI_OFFSETS: UciOffsets = UciOffsets { ack: 6, cqi: 6 };

/// One row of the list of events.
pub struct Event {
    pub tti: Tti,
    channel: String,
    parameters: BTreeMap<String, String>,
}

impl Event {
    fn parse(row: &[String]) -> Self {
        let parameters = row[3].replace("= ", "=");
        let pairs = parameters
            .split(' ')
            .filter_map(|pair| pair.split_once('='));
        Self {
            tti: Tti::new(row[0].parse().unwrap()),
            channel: row[2].clone(),
            parameters: pairs
                .map(|(key, value)| (key.into(), value.into()))
                .collect(),
        }
    }

    fn optional<T: TryFrom<u32>>(&self, key: &str) -> Option<T> {
        let text = self.parameters.get(key)?;
        let (digits, radix) = text
            .strip_prefix("0x")
            .map_or((&text[..], 10), |hex| (hex, 16));
        u32::from_str_radix(digits, radix).ok()?.try_into().ok()
    }

    pub fn number<T: TryFrom<u32>>(&self, key: &str) -> T {
        self.optional(key)
            .unwrap_or_else(|| panic!("no {key} in {:?}", self.parameters))
    }

    fn flag(&self, key: &str) -> Option<bool> {
        self.optional::<u8>(key).map(|value| value == 1)
    }

    fn uci(&self) -> Uci {
        Uci {
            ack: self.flag("ack"),
            cqi: self.optional("cqi"),
        }
    }
}

pub struct RecordedLink {
    pub name: &'static str,
    pub cell: Cell,
    pub config: UplinkConfig,
    pub first: Tti,
    pub downlink: Vec<Cf32>,
    pub uplink: Vec<Cf32>,
    events: Vec<Event>,
    blocks: Vec<Vec<String>>,
}

impl RecordedLink {
    /// The three recordings, or none without the reference data.
    pub fn all() -> impl Iterator<Item = Self> {
        let attaches = [
            Self::load("lte-6prb", cell(77, Bandwidth::Prb6), 160, 0),
            Self::load("lte-25prb", cell(262, Bandwidth::Prb25), 960, 4),
        ];
        attaches
            .into_iter()
            .chain([Self::with_retransmissions()])
            .flatten()
    }

    pub fn with_retransmissions() -> Option<Self> {
        Self::load("lte-6prb-harq", cell(77, Bandwidth::Prb6), 780, 0)
    }

    fn load(
        name: &'static str,
        cell: Cell,
        first: u64,
        prach_frequency_offset: u8,
    ) -> Option<Self> {
        let rows = |list: &str| recordings::rows(&format!("links/{name}-{list}.tsv"));
        let samples = |way: &str| recordings::samples(&format!("links/{name}-{way}.sigmf-data"));
        Some(Self {
            name,
            cell: Cell {
                phich_resource: PhichResource::OneSixth,
                ..cell
            },
            // As Wireshark reads the recorded SIB2.
            config: UplinkConfig {
                prach_root_sequence: 128,
                prach_zero_correlation_zone: 5,
                prach_frequency_offset,
                pucch_delta_shift: 1,
                ..UPLINK
            },
            first: Tti::new(first),
            downlink: samples("dl")?,
            uplink: samples("ul")?,
            events: rows("events")?
                .iter()
                .map(|row| Event::parse(row))
                .collect(),
            blocks: if name.ends_with("harq") {
                Vec::new()
            } else {
                rows("blocks")?
            },
        })
    }

    pub fn subframe_len(&self) -> usize {
        15 * self.cell.bandwidth.fft_size()
    }

    /// Cuts one direction into its subframes.
    pub fn subframes<'a>(
        &self,
        samples: &'a [Cf32],
    ) -> impl Iterator<Item = (Tti, &'a [Cf32])> + use<'a> {
        let first = self.first;
        (0..)
            .map(move |index| first.plus(index))
            .zip(samples.chunks(self.subframe_len()))
    }

    pub fn events(&self, channel: &str) -> impl Iterator<Item = &Event> {
        self.events
            .iter()
            .filter(move |event| event.channel == channel)
    }

    pub fn event(&self, channel: &str, tti: Tti) -> Option<&Event> {
        self.events(channel).find(|event| event.tti == tti)
    }

    /// The listed block of a subframe, in direction `dl` or `ul`.
    pub fn block(&self, direction: &str, tti: Tti) -> Option<Vec<u8>> {
        let subframe = tti.index().to_string();
        let row = self
            .blocks
            .iter()
            .find(|row| row[0] == subframe && row[1] == direction)?;
        Some(hex::decode(&row[3]).unwrap())
    }

    /// How many blocks are listed in direction `dl` or `ul`.
    pub fn block_count(&self, direction: &str) -> usize {
        self.blocks.iter().filter(|row| row[1] == direction).count()
    }

    /// The control messages of a subframe, but for those of the broadcast.
    pub fn pdcch(&self, tti: Tti) -> Vec<Pdcch> {
        let message = |event: &Event| Pdcch {
            rnti: Rnti(event.number("rnti")),
            cces: CceRange {
                first: event.number("cce"),
                count: 1 << event.number::<u8>("L"),
            },
            dci: self.dci(event),
        };
        let mut messages: Vec<Pdcch> = self
            .events("PDCCH")
            .filter(|event| event.tti == tti)
            .map(message)
            .collect();
        messages.sort_by_key(|message| message.cces.first);
        messages
    }

    fn dci(&self, event: &Event) -> Dci {
        let (mcs, ndi) = (event.number("mcs"), event.flag("ndi") == Some(true));
        let allocation = match &event.parameters["f"][..] {
            "0" => {
                return Dci::Uplink(UplinkGrant {
                    prbs: self.range(event.number("riv")),
                    mcs,
                    ndi,
                    tpc: event.number("tpc_pusch"),
                    dmrs_shift: event.number("dmrs_cs"),
                    cqi_request: false,
                });
            }
            "1" => Allocation::Groups(event.number("rbg")),
            _ => Allocation::Contiguous(self.range(event.number("riv"))),
        };
        let pdsch = self.event("PDSCH", event.tti).unwrap();
        // In format 1A srsRAN does not send the TPC command that it lists. It sends zero, or to a
        // common RNTI the column of the block size.
        let tpc = match allocation {
            Allocation::Groups(_) => event.number("tpc_pucch"),
            Allocation::Contiguous(_) => u8::from(
                Rnti(event.number("rnti")).is_common()
                    && common_block_bytes(mcs, 1) == Some(pdsch.number("tbs")),
            ),
        };
        Dci::Downlink(DownlinkAssignment {
            allocation,
            mcs,
            process: event.number("pid"),
            ndi,
            rv: pdsch.number("rv"),
            tpc,
        })
    }

    /// Searches for the range that TS 36.213 §7.1.6.3 gives this value.
    fn range(&self, riv: u16) -> PrbRange {
        let prb = self.cell.bandwidth.prb();
        let value = |range: &PrbRange| {
            let [n, first, count] = [prb, range.first, range.count].map(u16::from);
            if count - 1 <= n / 2 {
                n * (count - 1) + first
            } else {
                n * (n - count + 1) + n - 1 - first
            }
        };
        (0..prb)
            .flat_map(|first| (1..=prb - first).map(move |count| PrbRange { first, count }))
            .find(|range| value(range) == riv)
            .unwrap()
    }

    pub fn phich(&self, tti: Tti) -> Option<(PhichIndex, bool)> {
        let event = self.event("PHICH", tti)?;
        let index = PhichIndex {
            lowest_prb: event.number("I_lowest"),
            dmrs_shift: event.number("n_dmrs"),
        };
        Some((index, event.flag("hi")?))
    }

    pub fn pucch(&self, tti: Tti) -> Option<(PucchResource, Uci)> {
        let event = self.event("PUCCH", tti)?;
        let format = match &event.parameters["f"][..] {
            "1" => PucchResource::Format1,
            "1a" => PucchResource::Format1a,
            "2" => PucchResource::Format2,
            other => panic!("PUCCH format {other}"),
        };
        Some((format(event.number("n_pucch")), event.uci()))
    }

    pub fn pusch(&self, tti: Tti) -> Option<(PuschFormat, Uci)> {
        let event = self.event("PUSCH", tti)?;
        let (first, count) = event.parameters["rb"]
            .trim_matches(['(', ')'])
            .split_once(',')?;
        let prbs = PrbRange {
            first: first.parse().ok()?,
            count: count.parse().ok()?,
        };
        // Message 3 and retransmissions have no grant in the list.
        let is_listed = |&mcs: &u8| {
            uplink_block_bytes(mcs, prbs.count) == Some(event.number("tbs"))
                && uplink_bits_per_symbol(mcs) == event.number("mod")
        };
        let format = PuschFormat {
            rnti: RNTI,
            prbs,
            mcs: (0..29).find(is_listed).expect("a tabulated size"),
            initial_prb: prbs.count,
            rv: event.number("rv"),
            dmrs_shift: 0,
            uci_offsets: UCI_OFFSETS,
        };
        Some((format, event.uci()))
    }
}
