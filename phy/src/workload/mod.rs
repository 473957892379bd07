//! Fixed pieces of work for a benchmark to time, through the code that a run uses.
//!
//! Each checks its own result, so a wrong answer cannot pass for a fast one.

mod decoders;
mod gsm;
mod lte;

use crate::dsp::phasor;
use crate::fec::gold::Gold;
use crate::lte::slot::Bandwidth;
use crate::{Cf32, Db};
use lte::{Downlink, Uplink};

/// Strong enough for the highest code rates, but not so clean that one pass decodes them.
const CELL_SNR: Db = Db(20.0);

/// One call's worth of work, which can be repeated without end.
pub struct Workload {
    /// What it is known by.
    pub name: &'static str,
    /// The information bits of one call.
    pub bits: usize,
    work: Box<dyn FnMut() -> bool>,
}

impl Workload {
    fn new(name: &'static str, bits: usize, work: impl FnMut() -> bool + 'static) -> Self {
        let work = Box::new(work);
        Self { name, bits, work }
    }

    /// Does the work once, and tells whether it came out right.
    #[must_use]
    pub fn run(&mut self) -> bool {
        (self.work)()
    }

    /// The work by which PHYs are compared: the two decoders, and a full 20 MHz LTE subframe.
    pub fn rows() -> Vec<Self> {
        let (mut sender, mut hearer) = (
            Downlink::new(Bandwidth::Prb100),
            Downlink::new(Bandwidth::Prb100),
        );
        let mut uplink = Uplink::new(Bandwidth::Prb100, None);
        hearer.camp();
        uplink.receive();
        vec![
            decoders::turbo(),
            decoders::ldpc("ldpc-low-rate", 25_344),
            decoders::ldpc("ldpc-high-rate", 9_216),
            Self::new("lte-dl-tx", sender.bits(), move || sender.transmit()),
            Self::new("lte-dl-rx", hearer.bits(), move || hearer.receive()),
            Self::new("lte-ul-rx", uplink.bits(), move || uplink.receive_grid()),
        ]
    }

    /// One millisecond of a GSM cell with a call on every traffic channel: modulation, channel
    /// estimation, equalisation and decoding. Its bits are not counted.
    pub fn gsm() -> Self {
        let mut cell = gsm::BusyCell::new();
        Self::new("gsm", 0, move || cell.millisecond())
    }

    /// One millisecond of the network's PHY: an LTE cell that is full both ways, with a PRACH
    /// occasion in each frame, and a GSM cell with a call on every traffic channel.
    pub fn network(bandwidth: Bandwidth) -> Self {
        let mut downlink = Downlink::new(bandwidth);
        let mut uplink = Uplink::new(bandwidth, Some(CELL_SNR));
        let mut gsm = Self::gsm();
        Self::new("network", downlink.bits() + uplink.bits(), move || {
            downlink.transmit() & uplink.receive() & gsm.run()
        })
    }
}

fn random_bytes(count: usize, source: &mut Gold) -> Vec<u8> {
    (0..count).map(|_| source.take(8) as u8).collect()
}

fn add_noise(samples: &mut [Cf32], snr: Db, source: &mut Gold) {
    let mut uniform = || (f32::from(source.take(16)) + 0.5) / 65_536.0;
    let variance = snr.ratio().recip();
    for sample in samples {
        *sample += phasor(uniform().into()) * (-variance * uniform().ln()).sqrt();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_workload_comes_out_right() {
        for mut workload in Workload::rows() {
            assert!((0..20).all(|_| workload.run()), "{}", workload.name);
        }
        for bandwidth in Bandwidth::ALL {
            let mut network = Workload::network(bandwidth);
            assert!((0..150).all(|_| network.run()), "{bandwidth:?}");
        }
    }
}
