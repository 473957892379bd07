//! The SoapySDR radio and its transceiver, through the real library and the test module.

use std::ffi::CString;
use std::sync::Once;
use std::time::Duration;

use num_complex::Complex32;
use tempfile::TempDir;

use super::{Config, Port, Reference, open};
use crate::radio::device::DeviceError;
use crate::radio::interlock::Interlock;
use crate::radio::transceiver::{Health, Options, Transceiver};

const MILLISECOND: usize = 7680;
const BOARDS: [&str; 2] = ["b210", "limesdr"];
const OPTIONS: Options = Options {
    delay_samples: 33,
    watchdog: Duration::from_secs(60),
    realtime_priority: false,
};

/// One radio, cabled to itself.
struct Rig {
    folder: TempDir,
    config: Config,
    interlock: Interlock,
}

impl Rig {
    fn new(board: &str, arguments: &str) -> Self {
        static LOAD: Once = Once::new();
        LOAD.call_once(|| {
            let path = CString::new(mayday_testkit::soapy::module().to_str().unwrap()).unwrap();
            // SAFETY: the path is a C string.
            unsafe { soapysdr_sys::SoapySDR_loadModule(path.as_ptr()) };
        });
        let folder = TempDir::new().unwrap();
        let port = |gain_db| Port {
            hz: 1842.5e6,
            gain_db,
            antenna: None,
        };
        // These gains and losses bring a sample back at the size that it was sent.
        let (path, loss) = (
            folder.path().display(),
            if board == "b210" { -2 } else { 17 },
        );
        let config = Config {
            device: format!(
                "driver=mayday_test,board={board},air={path}/air,log={path}/log,\
                 loopback=yes,delay=33,loss={loss},{arguments}"
            ),
            stream_arguments: String::new(),
            rate_hz: 7.68e6,
            reference: Reference::Internal,
            calibrate_iq: true,
            rx: port(30.0),
            tx: Some(port(40.0)),
        };
        let interlock = Interlock::default();
        interlock.arm();
        Self {
            folder,
            config,
            interlock,
        }
    }

    fn start(&self, options: Options) -> Result<Transceiver, DeviceError> {
        let mut radio = Transceiver::start(open(&self.config)?, options, &self.interlock)?;
        radio.begin();
        Ok(radio)
    }

    fn refusal(&self) -> String {
        open(&self.config).err().expect("a refusal").to_string()
    }

    fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    /// Which of 100 ms did not come back as they were sent, and the counts.
    fn spoilt_milliseconds(&self) -> (Vec<usize>, Health) {
        let mut radio = self.start(OPTIONS).unwrap();
        let spoilt = echo(&mut radio, 0.5).unwrap();
        let meter = radio.meter();
        radio.close().unwrap();
        (spoilt, meter.health())
    }
}

/// Samples that tell their own time.
fn millisecond(index: usize, size: f32) -> Vec<Complex32> {
    let times = index * MILLISECOND..(index + 1) * MILLISECOND;
    let sample = |time| Complex32::from_polar(size, (time * time % 1009) as f32);
    times.map(sample).collect()
}

fn echo(radio: &mut Transceiver, size: f32) -> Result<Vec<usize>, DeviceError> {
    const LEAD: usize = 3;
    (0..LEAD).for_each(|index| radio.transmit(&millisecond(index, size)));
    let mut heard = vec![Complex32::ZERO; MILLISECOND];
    let mut spoilt = Vec::new();
    for index in 0..100 {
        radio.receive(&mut heard)?;
        radio.transmit(&millisecond(index + LEAD, size));
        let mut pairs = heard.iter().zip(millisecond(index, size));
        if pairs.any(|(heard, sent)| (heard - sent).norm() > 0.01) {
            spoilt.push(index);
        }
    }
    Ok(spoilt)
}

#[test]
fn every_sample_comes_back_at_its_time() {
    for board in BOARDS {
        let outcome = Rig::new(board, "").spoilt_milliseconds();
        assert_eq!(outcome, (vec![], Health::default()), "{board}");
    }
}

#[test]
fn late_packets_and_underflows_are_counted() {
    for board in BOARDS {
        let (spoilt, health) = Rig::new(board, "late=50+4,underflow=80+1").spoilt_milliseconds();
        assert!((4..=6).contains(&spoilt.len()), "{board}: {spoilt:?}");
        assert!((1..=7).contains(&health.late_ms), "{board}: {health:?}");
        assert_eq!((health.underflows, health.overflows), (1, 0), "{board}");
    }
}

#[test]
fn a_transmitter_that_takes_nothing_is_late() {
    let (spoilt, health) = Rig::new("b210", "jam=50+10").spoilt_milliseconds();
    assert!((10..=13).contains(&spoilt.len()), "{spoilt:?}");
    assert!((10..=13).contains(&health.late_ms), "{health:?}");
}

#[test]
fn a_driver_without_time_stamps_is_refused() {
    let outcome = Rig::new("b210", "deaf_to=time,pace=wall").start(OPTIONS);
    let error = outcome.and_then(|mut radio| echo(&mut radio, 0.5));
    assert_eq!(
        error.unwrap_err().problem,
        "its driver gives no time stamps"
    );
}

#[test]
fn frame_time_survives_a_gap_whether_or_not_the_driver_reports_it() {
    for board in BOARDS {
        let (spoilt, health) = Rig::new(board, "gap=40+1/60+10").spoilt_milliseconds();
        assert!(spoilt.len() >= 11, "{board}: {spoilt:?}");
        assert!(spoilt.iter().all(|&index| index < 55), "{spoilt:?}");
        assert_eq!(health.overflows, 2, "{board}");
        assert!((11..=13).contains(&health.lost_ms), "{board}: {health:?}");
        assert!(health.late_ms >= 6, "{board}: {health:?}");
    }
}

#[test]
fn samples_beyond_full_scale_are_limited_and_counted() {
    let mut rig = Rig::new("limesdr", "");
    rig.config.rx.gain_db += 1.0;
    let mut radio = rig.start(OPTIONS).unwrap();
    echo(&mut radio, 1.5).unwrap();
    let health = radio.meter().health();
    assert!(health.clipped_tx >= 100 * MILLISECOND as u64, "{health:?}");
    assert!(health.clipped_rx >= 100 * MILLISECOND as u64, "{health:?}");
    drop(radio);
    assert!(rig.log().contains("peak=0.999"), "{}", rig.log());
}

#[test]
fn an_unplugged_radio_is_an_error() {
    let rig = Rig::new("b210", "unplug=50");
    let error = echo(&mut rig.start(OPTIONS).unwrap(), 0.5).unwrap_err();
    assert!(error.problem.contains("StreamError"), "{error}");
}

#[test]
fn the_watchdog_catches_a_radio_that_stops_the_clock() {
    let options = Options {
        watchdog: Duration::from_millis(300),
        ..OPTIONS
    };
    let rig = Rig::new("limesdr", "stall=50");
    let outcome = rig.start(options);
    let outcome = outcome.and_then(|mut radio| echo(&mut radio, 0.5));
    let problem = outcome.unwrap_err().problem;
    assert_eq!(problem, "it has sent no samples for 0.3 s");
}

#[test]
fn unarmed_the_transmitter_is_never_started() {
    let mut rig = Rig::new("b210", "");
    rig.interlock = Interlock::default();
    assert_eq!(rig.spoilt_milliseconds().0.len(), 100);
    assert!(!rig.log().contains("tx on"), "{}", rig.log());
}

#[test]
fn a_stop_from_another_thread_switches_the_transmitter_off() {
    let rig = Rig::new("b210", "");
    let mut radio = rig.start(OPTIONS).unwrap();
    echo(&mut radio, 0.5).unwrap();
    let interlock = rig.interlock.clone();
    std::thread::spawn(move || interlock.stop("a key was pressed"));
    let is_off = || {
        std::thread::sleep(Duration::from_millis(10));
        rig.log().ends_with("burst=ended\ntx gain 0.000000\n")
    };
    assert!((0..6000).any(|_| is_off()), "{}", rig.log());
    rig.interlock.arm();
    assert_eq!(
        echo(&mut radio, 0.5).unwrap_err().problem,
        "a key was pressed"
    );
}

#[test]
fn a_panic_switches_the_transmitter_off() {
    let rig = Rig::new("b210", "");
    let mut radio = rig.start(OPTIONS).unwrap();
    let thread = std::thread::spawn(move || {
        echo(&mut radio, 0.5).unwrap();
        panic!("with the radio on");
    });
    assert!(thread.join().is_err());
    assert!(rig.log().ends_with("burst=ended\ntx gain 0.000000\n"));
}

#[test]
fn a_setting_that_the_driver_replaced_is_refused() {
    let refusal = Rig::new("x310", "").refusal();
    assert!(refusal.contains("runs at 7.692308"), "{refusal}");
    assert!(refusal.contains("master_clock_rate"), "{refusal}");

    let mut rig = Rig::new("limesdr", "");
    rig.config.rx.hz = 4e9;
    assert!(rig.refusal().contains("tuned to 3800"));

    let refusal = Rig::new("b210", "deaf_to=gain").refusal();
    assert!(refusal.contains("gain of 30.0 dB, but has 76"), "{refusal}");

    let mut rig = Rig::new("limesdr", "");
    rig.config.rx.antenna = Some("RX2".into());
    assert!(rig.refusal().contains("LNAH, LNAL, LNAW"));

    let refusal = Rig::new("limesdr", "refuse=CALIBRATE_TX").refusal();
    assert!(refusal.contains("I/Q calibration failed"), "{refusal}");
}

#[test]
fn a_gain_between_two_steps_takes_the_lower() {
    let mut rig = Rig::new("limesdr", "");
    rig.config.tx.as_mut().unwrap().gain_db = 40.7;
    let _device = open(&rig.config).unwrap();
    assert!(rig.log().ends_with("tx gain 40.000000\n"), "{}", rig.log());
}

#[test]
fn no_lock_no_run() {
    let external = |board, arguments| {
        let mut rig = Rig::new(board, arguments);
        rig.config.reference = Reference::External;
        rig
    };
    for (board, arguments, reason) in [
        ("b210", "unlock=0", "not locked"),
        ("b210", "deaf_to=reference", "stayed on `internal`"),
        ("limesdr", "", "LimeSuite before 23.10"),
    ] {
        let refusal = external(board, arguments).refusal();
        assert!(refusal.contains(reason), "{refusal}");
    }
    let rig = external("limesdr", "limesuite=23.10,unlock=50");
    let mut radio = rig.start(OPTIONS).unwrap();
    echo(&mut radio, 0.5).unwrap();
    assert!(radio.close().unwrap_err().problem.contains("not locked"));
}
