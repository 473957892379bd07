//! Labs with real radios, as far as they can be checked without one.

use std::ops::RangeInclusive;

use mayday::profile::{Enclosure, Lab, Plan, Scenario};
use mayday_hardware::radio::soapy::{Reference, argument};
use rand::RngExt;

use crate::binary::Desk;

/// What a board can do, from its driver's source.
struct Limits {
    driver: &'static str,
    master_clocks_mhz: &'static [f64],
    tx_gain_db: RangeInclusive<f64>,
    rx_gain_db: RangeInclusive<f64>,
    tx_antennas: &'static [&'static str],
    rx_antennas: &'static [&'static str],
    /// What srsRAN uses at 3.84 to 11.52 Msps.
    delay_samples: RangeInclusive<i64>,
}

const B210: Limits = Limits {
    driver: "uhd",
    master_clocks_mhz: &[23.04, 30.72],
    tx_gain_db: 0.0..=89.75,
    rx_gain_db: 0.0..=76.0,
    tx_antennas: &["TX/RX"],
    rx_antennas: &["RX2"],
    delay_samples: 60..=129,
};
const X310: Limits = Limits {
    master_clocks_mhz: &[184.32, 200.0],
    tx_gain_db: 0.0..=31.5,
    rx_gain_db: 0.0..=31.5,
    delay_samples: 45..=45,
    ..B210
};
/// With the Mini's antennas.
const LIMESDR: Limits = Limits {
    driver: "lime",
    master_clocks_mhz: &[],
    tx_gain_db: -12.0..=64.0,
    rx_gain_db: -12.0..=61.0,
    tx_antennas: &["BAND1", "BAND2"],
    rx_antennas: &["LNAH", "LNAW"],
    delay_samples: 51..=78,
};

fn plan(lab: &str, settings: &[&str]) -> Result<Plan, String> {
    let settings: Vec<_> = settings.iter().map(|text| text.to_string()).collect();
    let scenario = Scenario::find("csfb-emergency").unwrap();
    Plan::new(scenario, Lab::find(lab).unwrap(), &settings, 1).map_err(|error| error.to_string())
}

#[test]
fn each_built_in_lab_is_within_its_boards_limits() {
    for (lab, limits, count) in [
        ("b210", B210, 1),
        ("b210-pair", B210, 2),
        ("x310", X310, 1),
        ("limesdr", LIMESDR, 1),
        ("limesdr-pair", LIMESDR, 2),
    ] {
        let plan = plan(lab, &[]).unwrap();
        assert_eq!(
            (plan.lab.enclosure, plan.radios.len()),
            (Enclosure::Cabled, count)
        );
        for (radio, listed) in plan.radios.iter().zip(&plan.lab.radios) {
            let (config, tx) = (&radio.config, radio.config.tx.as_ref().unwrap());
            assert_eq!(argument(&config.device, "driver"), Some(limits.driver));
            match argument(&config.device, "master_clock_rate") {
                Some(clock) => {
                    let hz: f64 = clock.parse().unwrap();
                    assert!(limits.master_clocks_mhz.contains(&(hz / 1e6)), "{lab}");
                    assert_eq!(hz % config.rate_hz, 0.0, "{lab}");
                }
                None => assert!(limits.master_clocks_mhz.is_empty(), "{lab}"),
            }
            assert!(config.rate_hz <= 30.72e6, "{lab}");
            assert!(limits.tx_gain_db.contains(&tx.gain_db), "{lab}");
            assert!(limits.tx_gain_db.contains(&listed.max_tx_gain_db), "{lab}");
            assert!(limits.rx_gain_db.contains(&config.rx.gain_db), "{lab}");
            assert!(limits.tx_antennas.contains(&tx.antenna.as_deref().unwrap()));
            assert!(
                limits
                    .rx_antennas
                    .contains(&config.rx.antenna.as_deref().unwrap())
            );
            assert!(limits.delay_samples.contains(&radio.delay_samples), "{lab}");
            assert_eq!(config.reference == Reference::External, count == 2, "{lab}");
            assert_eq!(config.calibrate_iq, limits.driver == "lime", "{lab}");
        }
    }
}

#[test]
fn the_rate_is_the_lowest_that_holds_the_carriers() {
    for (settings, msps, downlink_mhz) in [
        (&[][..], 7.68, 1842.5),
        (&["lte.bandwidth_mhz=1.4", "gsm.arfcn=704"], 3.84, 1842.5),
        (&["lte.bandwidth_mhz=10", "gsm.arfcn=726"], 15.36, 1842.5),
        (&["lte.bandwidth_mhz=20", "gsm.arfcn=751"], 30.72, 1842.5),
        (&["gsm.arfcn=740"], 15.36, 1845.6),
        (&["lte.earfcn=3625", "gsm.arfcn=52"], 7.68, 942.5),
        (
            &["lte.earfcn=900", "gsm.arfcn=675", "gsm.pcs_1900=true"],
            7.68,
            1960.0,
        ),
        (&["lte.earfcn=2525", "gsm.arfcn=204"], 7.68, 881.5),
    ] {
        let config = &plan("b210", settings).unwrap().radios[0].config;
        let placed = (config.rate_hz / 1e6, config.tx.as_ref().unwrap().hz / 1e6);
        assert_eq!(placed, (msps, downlink_mhz), "{settings:?}");
    }
}

#[test]
fn an_impossible_bench_is_refused_with_the_reason() {
    for (lab, setting, reason) in [
        (
            "b210",
            "gsm.arfcn=871",
            "span 36.9 MHz, and at 30.72 Msps it covers 24.6",
        ),
        ("b210", "gsm.arfcn=20", "use a radio for each cell"),
        ("b210", "gsm.arfcn=700", "lies inside the carrier"),
        ("b210", "radio.sample_rate_msps=3.84", "needs 7.68 Msps"),
        (
            "b210",
            "radio.cells=lte",
            "needs one radio for `gsm`, and has 0",
        ),
        ("b210", "radio.role=ue", "plays only the UE"),
        ("b210", "radio.device=type=b200", "needs `driver=`"),
        ("b210", "radio.device=driver=remote", "needs `remote=HOST`"),
        (
            "b210",
            "radio.device=driver=uhd,clock=external",
            "may ignore `clock=`",
        ),
        ("b210", "radio.referense=external", "`reference`"),
        ("b210", "radio.2.rx_gain_db=3", "no radio 2"),
        ("b210", "air.transmit_lead_ms=0", "at least 1"),
        (
            "b210-pair",
            "radio.2.reference=internal",
            "must share a reference",
        ),
        (
            "b210-pair",
            "radio.device=driver=uhd",
            "add each one's `serial=`",
        ),
        ("b210-pair", "gsm.pcs_1900=true", "beyond PCS 1900"),
        ("x310", "radio.level_dbm=-60", "needs `cable_loss_db`"),
        ("virtual", "radio.rx_gain_db=3", "has no [[radio]]"),
    ] {
        let refusal = plan(lab, &[setting]).unwrap_err();
        assert!(refusal.contains(reason), "{setting}: {refusal}");
    }
}

#[test]
fn the_profile_alone_caps_the_gain_and_declares_the_enclosure() {
    for (setting, reason) in [
        ("radio.tx_gain_db=75.5", "above its max_tx_gain_db of 75"),
        ("radio.level_dbm=-50", "a gain of 86.8 dB"),
        ("radio.max_tx_gain_db=89", "only in the lab's file"),
        ("enclosure=cabled", "enclosure"),
    ] {
        let run = ["run", "csfb-emergency", "--lab", "b210", "--set", setting];
        Desk::new().mayday(&run).exits(2).complains(&[reason]);
    }
}

#[test]
fn check_fits_a_labs_carriers_to_its_radios() {
    let desk = Desk::new();
    let lab = desk.mayday(&["show", "b210"]).out;
    desk.write("near.toml", &lab);
    desk.mayday(&["check", "near.toml"]).exits(0);
    desk.write("far.toml", lab.replace("arfcn = 713", "arfcn = 20"));
    let reply = desk.mayday(&["check", "far.toml"]).exits(2);
    reply.complains(&["far.toml:", "use a radio for each cell"]);
}

#[test]
fn the_manuals_lab_is_valid() {
    let manual = include_str!("../../docs/radios.md");
    let (_, example) = manual.split_once("```toml\n").unwrap();
    let desk = Desk::new();
    desk.write("lab.toml", example.split_once("```").unwrap().0);
    desk.mayday(&["check", "lab.toml"]).exits(0);
}

#[test]
fn on_real_radios_the_seed_does_not_decide_the_secrets() {
    let draw = |lab| plan(lab, &[]).unwrap().secret_rng("HSS").random::<u128>();
    assert_eq!(draw("virtual"), draw("virtual"));
    assert_ne!(draw("b210"), draw("b210"));
}

#[cfg(not(feature = "soapy"))]
#[test]
fn a_build_without_soapysdr_says_in_two_lines_how_to_get_one() {
    let run = ["run", "csfb-emergency", "--lab", "b210"];
    let reply = Desk::new().mayday(&run).exits(2);
    reply.complains(&["has no SoapySDR", "libsoapysdr-dev", "--features soapy"]);
    assert_eq!(reply.err.lines().count(), 2);
}
