//! srsUE on our cells. These run where `SRSUE` names that program. CI has none.

use std::io::Write;

use rand::RngExt;

use crate::binary::Desk;
use crate::live::Live;
use crate::namespace::Namespace;

/// A lab with `--tun`, and srsUE beside it with its own interface in a second namespace.
struct Pair {
    ue: Live,
    lab: Live,
    desk: Desk,
    host: Namespace,
    handset: Namespace,
}

impl Pair {
    /// srsUE gets the manual's configuration of this number, and these options.
    fn start(desk: Desk, serve: &str, configuration: usize, options: &str) -> Option<Self> {
        let name = std::thread::current().name().unwrap().replace("::", "-");
        let Some(program) = std::env::var_os("SRSUE") else {
            let _ = writeln!(std::io::stderr(), "skipped: {name} needs SRSUE");
            return None;
        };
        let (host, handset) = (
            Namespace::new(&name)?,
            Namespace::new(&format!("ue-{name}"))?,
        );
        let lab = host.mayday(&desk, &format!("serve --tun {serve}"));
        let manual = include_str!("../../docs/srsue.md");
        let text = manual.split("```ini\n").nth(configuration).unwrap();
        desk.write("ue.conf", text.split("```").next().unwrap());
        let mut command = host.command("");
        command
            .arg(program)
            .arg("ue.conf")
            .arg(format!("--gw.netns={}", handset.0));
        command
            .args(options.split_whitespace())
            .current_dir(desk.path(""));
        Some(Self {
            ue: Live::start(command),
            lab,
            desk,
            host,
            handset,
        })
    }

    fn on_lte(desk: Desk, lab: &str, (mhz, msps): (f64, f64), options: &str) -> Option<Self> {
        let serve = format!(
            "--lab {lab} --set lte.inactivity_seconds=1 --set lte.bandwidth_mhz={mhz} \
             --set radio.sample_rate_msps={msps}"
        );
        let ports = "tx_port=tcp://127.0.0.1:2001,rx_port=tcp://127.0.0.1:2000";
        let options = format!("--rf.device_args={ports},base_srate={msps}e6 {options}");
        let mut pair = Self::start(desk, &serve, 1, &options)?;
        pair.ue.expect("Network attach successful");
        pair.lab.expect("Attach Complete");
        Some(pair)
    }

    fn pings_goes_idle_and_is_paged(&mut self) {
        self.handset.ping("-c 3 -i 0.2 10.45.0.1");
        self.lab.expect("UE Context Release Complete");
        self.handset.ping("-c 3 -i 0.2 -s 1300 10.45.0.1");
        self.lab
            .expect("Service Request")
            .expect("UE Context Release Complete");
        self.host.ping("-c 3 -i 0.2 10.45.0.2");
        self.lab
            .expect("Paging")
            .expect("RRC Connection Request: mt-access");
    }

    /// Over TCP, with socat.
    fn moves_ten_megabytes_each_way(&self) {
        let mut rng = mayday_stack::runtime::rng(1, "file");
        let sent: Vec<u8> = (0..10_000_000).map(|_| rng.random()).collect();
        self.desk.write("sent", &sent);
        for (from, to, address) in [
            (&self.host, &self.handset, "10.45.0.2"),
            (&self.handset, &self.host, "10.45.0.1"),
        ] {
            let socat = |namespace: &Namespace, ends: &str| {
                let mut command = namespace.command(&format!("socat -u -T 120 {ends}"));
                command.current_dir(self.desk.path("")).spawn().unwrap()
            };
            let receiver = socat(to, "TCP-LISTEN:5001,accept-timeout=120 CREATE:received");
            let sender = socat(from, &format!("OPEN:sent TCP:{address}:5001,retry=20"));
            for mut end in [sender, receiver] {
                assert!(end.wait().unwrap().success());
            }
            assert!(std::fs::read(self.desk.path("received")).unwrap() == sent);
        }
    }

    fn finish(self) {
        self.lab.interrupt();
        self.lab.exits(0);
        assert!(self.desk.path("results/serve/trace.pcapng").exists());
    }
}

fn is_served_on_lte(mhz: f64, msps: f64) {
    if let Some(mut pair) = Pair::on_lte(Desk::new(), "srsue-lte", (mhz, msps), "") {
        pair.pings_goes_idle_and_is_paged();
        pair.moves_ten_megabytes_each_way();
        pair.finish();
    }
}

#[test]
fn lte_at_1_4_mhz() {
    is_served_on_lte(1.4, 1.92);
}

#[test]
fn lte_at_5_mhz() {
    is_served_on_lte(5.0, 7.68);
}

#[test]
fn lte_at_10_mhz() {
    is_served_on_lte(10.0, 15.36);
}

#[test]
fn lte_with_an_xor_sim_and_ciphering() {
    let desk = Desk::new();
    let shown = desk.mayday(&["show", "srsue-lte"]).out;
    desk.write(
        "xor.toml",
        shown.replace("opc =", "algorithm = 'xor'\nres_bytes = 8\n#"),
    );
    let lab = "xor.toml --set security.ciphering=aes";
    if let Some(mut pair) = Pair::on_lte(desk, lab, (5.0, 7.68), "--usim.algo=xor") {
        pair.pings_goes_idle_and_is_paged();
        pair.finish();
    }
}

#[test]
fn nr_at_10_mhz() {
    if let Some(mut pair) = Pair::start(Desk::new(), "--lab srsue-nr", 2, "") {
        pair.ue.expect("PDU Session Establishment successful");
        pair.lab.expect("PDU Session Resource Setup Response");
        pair.handset.ping("-c 3 -i 0.2 10.45.0.1");
        pair.handset.ping("-c 3 -i 0.2 -s 1300 10.45.0.1");
        pair.finish();
    }
}
