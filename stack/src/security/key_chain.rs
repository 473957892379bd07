//! The chain of keys from which each handover takes a fresh one (TS 33.401 §7.2.8,
//! TS 33.501 §6.9.2.1.1).

use mayday_codec::s1ap::NextHop;

use super::{Kamf, Kasme, Kenb, Key, Kgnb};

/// NCC has three bits.
const COUNTS: u8 = 8;

/// The chain, as the core and the UE each hold it. A cell gets one link, and can make no other.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KeyChain {
    root: Root,
    link: NextHop,
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Root {
    Eps(Kasme),
    FiveGs(Kamf),
}

impl KeyChain {
    /// Its link 0 is a connection's first K_eNB.
    pub fn new(kasme: Kasme, initial: Kenb) -> Self {
        let link = NextHop {
            next_hop: initial.0,
            chaining_count: 0,
        };
        Self::resume(kasme, link)
    }

    /// For a UE from 5GS. No message can have this COUNT (TS 33.501 §8.3.2 step 2).
    pub fn after_mapping(kasme: Kasme) -> Self {
        let initial = kasme.kenb(u32::MAX);
        Self::new(kasme, initial)
    }

    /// For the null algorithms, which use no key.
    pub fn null() -> Self {
        Self::new(Kasme(Key([0; 32])), Kenb(Key([0; 32])))
    }

    /// Goes on from where another node left it.
    pub fn resume(kasme: Kasme, link: NextHop) -> Self {
        let root = Root::Eps(kasme);
        Self { root, link }
    }

    /// In 5GS. Link 1 is made with the first K_gNB and given to no cell, so the chain starts there.
    pub fn in_5gs(kamf: Kamf, initial: &Kgnb) -> Self {
        let link = NextHop {
            next_hop: kamf.next_hop(&initial.0),
            chaining_count: 1,
        };
        let root = Root::FiveGs(kamf);
        Self { root, link }
    }

    /// The present link's key.
    pub fn key(&self) -> Kenb {
        Kenb(self.link.next_hop.clone())
    }

    /// The present link's NCC.
    pub fn count(&self) -> u8 {
        self.link.chaining_count
    }

    /// Moves on to the next link, and gives it.
    pub fn advance(&mut self) -> NextHop {
        self.link = NextHop {
            next_hop: match &self.root {
                Root::Eps(kasme) => kasme.next_hop(&self.link.next_hop),
                Root::FiveGs(kamf) => kamf.next_hop(&self.link.next_hop),
            },
            chaining_count: (self.count() + 1) % COUNTS,
        };
        self.link.clone()
    }

    /// Moves on to the link that a handover command names.
    pub fn advance_to(&mut self, count: u8) {
        while self.count() != count % COUNTS {
            self.advance();
        }
    }
}

#[cfg(test)]
mod tests {
    use oxirush_security::nas_5gs::{KAmf, derive_mapped_kasme_handover};
    use oxirush_security::{AccessKeyCount, NasCount, nas_eps};

    use super::*;
    use crate::security::Kamf;

    #[test]
    fn the_keys_of_a_handover_from_5gs_agree_with_another_implementation() {
        let count = NasCount::new(0x03_0201).unwrap();
        let kasme = derive_mapped_kasme_handover(&KAmf::new(&[7; 32]), count);
        let initial = nas_eps::derive_kenb(&kasme, AccessKeyCount::Handover);
        let second = nas_eps::derive_nh(&kasme, &nas_eps::derive_nh(&kasme, &initial));
        let theirs = nas_eps::derive_kenb_star(&second, 301, 1575).unwrap();

        let mut ours = KeyChain::after_mapping(Kamf(Key([7; 32])).handover_kasme(0x03_0201));
        ours.advance_to(2);
        assert_eq!(&ours.key().for_cell(301, 1575).0.0, theirs.as_octets());
    }

    #[test]
    fn the_key_of_a_handover_to_an_ng_enb_agrees_with_another_implementation() {
        use oxirush_security::nas_5gs::{KGnb, derive_kng_ran_star_ng_enb, derive_nh};

        let kamf = KAmf::new(&[7; 32]);
        let second = derive_nh(&kamf, &derive_nh(&kamf, &KGnb::new(&[9; 32])));
        let theirs = derive_kng_ran_star_ng_enb(&second, 301, 1575).unwrap();

        let link = KeyChain::in_5gs(Kamf(Key([7; 32])), &Kgnb(Key([9; 32]))).advance();
        assert_eq!(link.chaining_count, 2);
        let ours = Kgnb(link.next_hop).for_ng_enb(301, 1575);
        assert_eq!(&ours.0.0, theirs.as_octets());
    }

    #[test]
    fn a_ue_catches_up_with_links_that_it_never_used_and_past_the_last_count() {
        let mut mme = KeyChain::after_mapping(Kasme(Key([1; 32])));
        let mut ue = mme.clone();
        let mut keys = vec![ue.key()];
        for _ in 0..6 {
            let (_cancelled, _also, used) = (mme.advance(), mme.advance(), mme.advance());
            ue.advance_to(used.chaining_count);
            assert_eq!(ue.key().0, used.next_hop);
            assert!(!keys.contains(&ue.key()));
            keys.push(ue.key());
        }
    }
}
