//! The UE's 5GS NAS against the AMF, and its way from there to the MME.

mod fallback;
mod gnb;
mod handsets;
mod registration;

use mayday_codec::identity::{Guami, Plmn};
use mayday_stack::core::{amf, gateway, mme};
use mayday_stack::runtime::rng;
use mayday_stack::sap::SapSender;
use mayday_stack::security::{Ciphering, Credentials, Integrity, suci};
use mayday_stack::trace::Role;
use mayday_stack::ue::access::nr::Indication;
use mayday_stack::ue::{Command, Handle, N1Mode, Rat};

use crate::bench::{Bench, credentials};

const GUAMI: Guami = Guami {
    plmn: Plmn::TEST,
    amf_region: 9,
    amf_set: 513,
    amf_pointer: 3,
};

/// A ciphering EPC with an AMF beside it.
fn five_g(edit: impl FnOnce(&mut amf::Config)) -> (Bench, gateway::Anchor) {
    let mut bench = Bench::with_algorithms(Ciphering::Aes, Integrity::Zuc);
    let node = Role::Amf.node();
    bench.config.amf = Some(mme::Amf { node, guami: GUAMI });
    let anchor = restart(&bench, 2, edit);
    (bench, anchor)
}

fn restart(bench: &Bench, seed: u64, edit: impl FnOnce(&mut amf::Config)) -> gateway::Anchor {
    let ((subscribers, anchor), mme) = (bench.restart_core(seed), bench.config.clone());
    let mut config = amf::Config {
        node: Role::Amf.node(),
        guami: GUAMI,
        guests: mme.guests,
        subscribers,
        anchor: anchor.clone(),
        ciphering: mme.ciphering,
        integrity: mme.integrity,
        emergency_numbers: mme.emergency_numbers,
        ims_voice: true,
        emergency_services: false,
        eutra: Default::default(),
        emergency_fallback: true,
        n26: true,
        mmes: Default::default(),
        update_minutes: 50,
        handsets: mme.handsets,
    };
    edit(&mut config);
    amf::spawn(config, &bench.backhaul, rng(seed, "amf"));
    anchor
}

impl Bench {
    /// A UE that has NR and has been switched on, and the means to tell it what RRC would.
    fn nr_ue_with(&self, number: u8, credentials: Credentials) -> (Handle, SapSender<Indication>) {
        let (nr, air) = gnb::spawn(number, &self.backhaul, self.knobs.clone());
        let mode = N1Mode {
            access: vec![(Rat::Nr, nr)],
            scheme: suci::Scheme::ProfileA,
            rng: rng(1, "SUCI"),
        };
        let ue = self.ue_of_modes(number, credentials, Some(mode));
        ue.send(Command::PowerOn);
        (ue, air)
    }

    fn nr_ue(&self, number: u8) -> Handle {
        self.nr_ue_with(number, credentials(number)).0
    }

    /// The first UE, registered and idle.
    async fn idle_nr_ue(&mut self) -> Handle {
        let ue = self.nr_ue(1);
        let flow = self.run(5).await;
        flow.shows(&["Registration Complete", "UE Context Release Complete"]);
        ue
    }
}
