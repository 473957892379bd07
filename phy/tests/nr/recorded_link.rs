//! The recording of srsRAN's gNB and UE, with its lists of events and blocks as slot types.

use std::collections::BTreeMap;

use mayday_phy::Cf32;
use mayday_phy::nr::slot::*;
use mayday_testkit::recordings::{rows, samples};

pub const SLOT_SAMPLES: usize = 15360;
pub const FIRST_SLOT: i64 = 1580;
pub const RNTI: Rnti = Rnti(0x4601);
/// The slot from which the UE has the configuration of its RRC Setup.
const CONNECTED: u16 = 1641;

/// The cell as its MIB and SIB1 have it.
pub fn cell() -> Cell {
    let time = |delay, first_symbol, symbols| {
        vec![TimeAllocation {
            delay,
            is_type_b: false,
            first_symbol,
            symbols,
        }]
    };
    Cell {
        pci: Pci(321),
        carrier: Carrier {
            spacing: Spacing::Khz15,
            prb: 52,
            downlink_hz: 1842.5e6,
            uplink_hz: 1747.5e6,
        },
        ssb_hz: 1842.05e6,
        ssb_index: 0,
        ssb_frames: 1,
        mib: Mib {
            spacing: Spacing::Khz15,
            subcarrier_offset: 6,
            dmrs_position: 2,
            coreset_zero: 6,
            search_space_zero: 0,
            is_barred: false,
            allows_reselection: true,
        },
        pdsch_times: time(0, 1, 13),
        pusch_times: time(4, 0, 14),
        prach: Some(PrachConfig {
            index: 0,
            root_sequence: 1,
            zero_correlation_zone: 0,
            first_prb: 1,
        }),
        timing_offset: 0,
    }
}

pub fn search_space(is_dedicated: bool) -> SearchSpace {
    let coreset = Coreset {
        id: 2,
        prbs: PrbRange {
            first: 0,
            count: 48,
        },
        symbols: 1,
        interleaving: None,
    };
    let dedicated = SearchSpace {
        coreset,
        first_symbol: 0,
        candidates: [2, 2, 2, 1, 0],
        is_dedicated,
    };
    if is_dedicated {
        dedicated
    } else {
        cell().search_space_zero().unwrap()
    }
}

/// The periodic signals of the RRC Setup.
pub fn csi_rs(slot: Slot) -> Vec<CsiRs> {
    let signal = |symbol, subcarrier, is_dense| CsiRs {
        symbol,
        subcarrier,
        is_dense,
        scrambling: 1,
    };
    match (slot.index() % 40, slot.index() % 80) {
        (11 | 12, _) => vec![signal(4, 0, true), signal(8, 0, true)],
        (_, 1) => vec![signal(4, 11, false)],
        _ => Vec::new(),
    }
}

/// One row of the list of events.
pub struct Event {
    pub slot: Slot,
    pub channel: String,
    parameters: BTreeMap<String, String>,
}

impl Event {
    fn text(&self, key: &str) -> &str {
        self.parameters.get(key).map_or("", String::as_str)
    }

    /// Zero where the row has none.
    pub fn number(&self, key: &str) -> u16 {
        let text = self.text(key);
        text.strip_prefix("0x")
            .map_or(text.parse().unwrap_or(0), |hex| {
                u16::from_str_radix(hex, 16).unwrap()
            })
    }

    fn small(&self, key: &str) -> u8 {
        self.number(key) as u8
    }

    pub fn pdcch(&self) -> Pdcch {
        let space = search_space(self.text("ss") == "ue");
        let blocks = |span| from_riv(self.number("f_alloc"), span).unwrap();
        let (mcs, ndi, process) = (
            self.small("mcs"),
            self.small("ndi") == 1,
            self.small("harq_id"),
        );
        let dci = match self.text("dci") {
            "0_0" => Dci::Uplink(UplinkGrant {
                prbs: blocks(52),
                time: 0,
                mcs,
                ndi,
                rv: 0,
                process,
                tpc: self.small("tpc"),
            }),
            _ => Dci::Downlink(DownlinkAssignment {
                ndi,
                process,
                tpc: self.small("pucch_tpc"),
                feedback: self.small("harq_feedback"),
                ..DownlinkAssignment::new(blocks(if space.is_dedicated { 52 } else { 48 }), mcs)
            }),
        };
        let addressee = match (self.number("ra-rnti"), self.number("c-rnti")) {
            (0, 0) => Addressee::SystemInformation,
            (0, rnti) => Addressee::Ue(Rnti(rnti)),
            (rnti, _) => Addressee::RandomAccess(Rnti(rnti)),
        };
        Pdcch {
            space,
            cces: CceRange {
                first: self.small("cce"),
                count: 1 << self.small("L"),
            },
            addressee,
            dci,
        }
    }

    pub fn pusch(&self) -> (Pusch, Uci) {
        let (count, mcs) = if self.number("tc-rnti") > 0 {
            (3, 0)
        } else {
            (52, 10)
        };
        let grant = UplinkGrant {
            prbs: PrbRange { first: 0, count },
            time: 0,
            mcs,
            ndi: false,
            rv: 0,
            process: 0,
            tpc: 0,
        };
        let shared = cell().pusch(RNTI, &grant).unwrap();
        assert_eq!(shared.block_bytes, self.number("tbs").into());
        let uci = UciFormat {
            ack_bits: self.small("ack"),
            ack_offset: 9,
            ..UciFormat::default()
        };
        (
            Pusch { shared, uci },
            Uci {
                ack: (uci.ack_bits > 0).then_some(1),
                csi: None,
            },
        )
    }

    pub fn pucch(&self) -> (Pucch, PucchContent) {
        let (format, prb, first_symbol, symbols, bits, content) = match self.number("f") {
            1 => (
                PucchFormat::One {
                    shift: self.small("cs"),
                    cover: self.small("occ"),
                },
                51,
                0,
                14,
                1,
                self.number("ack"),
            ),
            _ => (
                PucchFormat::Two { prbs: 1 },
                50,
                2,
                2,
                4,
                self.number("cqi"),
            ),
        };
        let mut resource = PucchResource {
            format,
            prb,
            second_hop: None,
            first_symbol,
            symbols,
        };
        if self.slot.index() < CONNECTED {
            // The list has what the gNB expected. The UE rightly used SIB1's resource, which hops.
            let dci = Dci::Downlink(DownlinkAssignment::new(PrbRange { first: 0, count: 1 }, 0));
            let cces = CceRange { first: 0, count: 4 };
            let pdcch = Pdcch {
                space: search_space(false),
                cces,
                addressee: Addressee::Ue(RNTI),
                dci,
            };
            resource = cell().common_pucch(11, &pdcch, 0).unwrap();
        }
        (
            Pucch {
                rnti: RNTI,
                resource,
                bits,
                may_request: false,
            },
            PucchContent {
                bits: content,
                request: false,
            },
        )
    }
}

pub struct RecordedLink {
    pub downlink: Vec<Cf32>,
    pub uplink: Vec<Cf32>,
    pub events: Vec<Event>,
    blocks: Vec<Vec<String>>,
}

impl RecordedLink {
    pub fn load() -> Option<Self> {
        let event = |row: Vec<String>| Event {
            slot: Slot::new(Spacing::Khz15, row[0].parse().unwrap()),
            channel: row[2].clone(),
            parameters: row[3]
                .split(' ')
                .filter_map(|pair| pair.split_once('='))
                .map(|(key, value)| (key.into(), value.into()))
                .collect(),
        };
        Some(Self {
            downlink: samples("links/nr-52prb-dl.sigmf-data")?,
            uplink: samples("links/nr-52prb-ul.sigmf-data")?,
            events: rows("links/nr-52prb-events.tsv")?
                .into_iter()
                .map(event)
                .collect(),
            blocks: rows("links/nr-52prb-blocks.tsv")?,
        })
    }

    pub fn events_in(&self, slot: Slot, channel: &str) -> impl Iterator<Item = &Event> {
        self.events
            .iter()
            .filter(move |event| event.slot == slot && event.channel == channel)
    }

    pub fn block(&self, slot: Slot, direction: &str) -> Option<Vec<u8>> {
        let row = self
            .blocks
            .iter()
            .find(|row| row[0] == slot.index().to_string() && row[1] == direction)?;
        Some(hex::decode(&row[3]).unwrap())
    }

    pub fn block_count(&self, direction: &str) -> usize {
        self.blocks.iter().filter(|row| row[1] == direction).count()
    }

    pub fn monitor(slot: Slot) -> Monitor {
        let common = [
            Addressee::SystemInformation,
            Addressee::RandomAccess(Rnti(15)),
            Addressee::Ue(RNTI),
        ];
        let common = common.map(|addressee| (search_space(false), addressee));
        let dedicated =
            (slot.index() >= CONNECTED).then(|| (search_space(true), Addressee::Ue(RNTI)));
        Monitor {
            searches: dedicated.into_iter().chain(common).collect(),
            csi_rs: csi_rs(slot),
        }
    }
}
