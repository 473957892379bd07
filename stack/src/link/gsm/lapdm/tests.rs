use mayday_testkit::tshark;
use proptest::prelude::*;

use super::*;

const CHANNEL: Channel = Channel::Sdcch(0);

fn events(end: &mut Lapdm) -> Vec<Event> {
    std::iter::from_fn(|| end.next_event()).collect()
}

fn received(end: &mut Lapdm) -> Vec<Vec<u8>> {
    let message = |event| match event {
        Event::Received(message) => Some(message),
        _ => None,
    };
    events(end).into_iter().filter_map(message).collect()
}

fn contender(first_message: &[u8]) -> Lapdm {
    let mut mobile = Lapdm::new(Side::Mobile, CHANNEL);
    mobile.establish(first_message.to_vec());
    mobile
}

/// Runs so many block periods. Returns the frames that were sent, lost or not.
fn exchange(
    ends: [&mut Lapdm; 2],
    periods: usize,
    mut is_lost: impl FnMut() -> bool,
) -> Vec<ControlBlock> {
    let mut frames = Vec::new();
    for turn in 0..2 * periods {
        if let Some(frame) = ends[turn % 2].next_frame() {
            frames.push(frame);
            if !is_lost() {
                ends[1 - turn % 2].receive(&frame);
            }
        }
    }
    frames
}

fn connected() -> (Lapdm, Lapdm) {
    let (mut mobile, mut network) = (contender(b"first"), Lapdm::new(Side::Network, CHANNEL));
    exchange([&mut mobile, &mut network], 1, || false);
    assert_eq!(events(&mut mobile), [Event::Established(None)]);
    assert_eq!(
        events(&mut network),
        [Event::Established(Some(b"first".to_vec()))]
    );
    (mobile, network)
}

#[test]
fn only_the_mobile_whose_message_is_repeated_stays() {
    let (mut winner, mut loser) = (contender(b"one"), contender(b"two"));
    let mut network = Lapdm::new(Side::Network, CHANNEL);
    network.receive(&winner.next_frame().unwrap());
    network.receive(&loser.next_frame().unwrap());
    let answer = network.next_frame().unwrap();
    winner.receive(&answer);
    loser.receive(&answer);
    assert_eq!(
        events(&mut network),
        [Event::Established(Some(b"one".to_vec()))]
    );
    assert_eq!(events(&mut winner), [Event::Established(None)]);
    assert_eq!(events(&mut loser), [Event::Failed]);
}

#[test]
fn a_lost_ua_is_repeated_without_a_second_establishment() {
    let (mut mobile, mut network) = (contender(b"first"), Lapdm::new(Side::Network, CHANNEL));
    let mut losses = [false, true].into_iter();
    exchange([&mut mobile, &mut network], 4, || {
        losses.next() == Some(true)
    });
    assert_eq!(events(&mut mobile), [Event::Established(None)]);
    assert_eq!(events(&mut network).len(), 1);
}

#[test]
fn a_silent_peer_fails_the_link_after_n200_retransmissions() {
    let (mut mobile, mut network) = connected();
    mobile.send(vec![1]);
    assert_eq!(
        exchange([&mut mobile, &mut network], 100, || true).len(),
        1 + 23
    );
    assert_eq!(events(&mut mobile), [Event::Sent(vec![1]), Event::Failed]);
}

#[test]
fn wireshark_follows_a_link_from_sabm_to_disc() {
    let identity_response = [0x05, 0x19, 0x05, 0xf4, 1, 2, 3, 4];
    let release_with_user_data = [&[0x83, 0x2d, 0x7e, 21][..], &[4; 21]].concat();
    let (mut mobile, mut network) = (
        contender(&identity_response),
        Lapdm::new(Side::Network, CHANNEL),
    );
    let mut frames = exchange([&mut mobile, &mut network], 1, || false);
    network.send(release_with_user_data);
    frames.extend(exchange([&mut mobile, &mut network], 3, || false));
    mobile.release();
    frames.extend(exchange([&mut mobile, &mut network], 1, || false));
    assert_eq!(events(&mut mobile).last(), Some(&Event::Released));

    let frames: Vec<_> = frames
        .iter()
        .map(|frame| ("lapdm", frame.to_vec()))
        .collect();
    let Some(trees) = tshark::dissect(&frames) else {
        return;
    };
    // It is not told the direction, so it cannot tell a final bit from a poll bit.
    let expected: [&[&str]; 8] = [
        &["U P, func=SABM", "C/R: 0", "Identity Response"],
        &["func=UA (0x73)", "C/R: 0", "Identity Response"],
        &["I, N(R)=0, N(S)=0", "C/R: 1", "More segments"],
        &["func=RR, N(R)=1", "C/R: 1"],
        &["I, N(R)=0, N(S)=1", "DTAP - Release"],
        &["func=RR, N(R)=2"],
        &["U P, func=DISC"],
        &["func=UA (0x73)", "Length: 0"],
    ];
    assert_eq!(trees.len(), expected.len());
    for (tree, words) in trees.iter().zip(expected) {
        assert!(
            words.iter().all(|word| tree.contains(word)),
            "{words:?} in {tree}"
        );
    }
}

fn messages() -> impl Strategy<Value = Vec<Vec<u8>>> {
    prop::collection::vec(prop::collection::vec(any::<u8>(), 1..70), 0..8)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn messages_arrive_once_and_in_order_through_losses(
        uplink in messages(),
        downlink in messages(),
        losses in prop::collection::vec(prop::bool::weighted(0.25), 200),
    ) {
        let (mut mobile, mut network) = connected();
        uplink.iter().for_each(|message| mobile.send(message.clone()));
        downlink.iter().for_each(|message| network.send(message.clone()));
        let mut losses = losses.into_iter();
        exchange([&mut mobile, &mut network], 400, || losses.next() == Some(true));
        prop_assert_eq!(received(&mut network), uplink);
        prop_assert_eq!(received(&mut mobile), downlink);
    }

    #[test]
    fn any_frame_draws_a_valid_answer_or_none(blocks in prop::collection::vec(any::<ControlBlock>(), 60)) {
        let (_, mut network) = connected();
        network.send(vec![7; 50]);
        for mut block in blocks {
            // Most frames are to get past the checks of their address and length.
            (block[0], block[2]) = (block[0] & 2 | 1, block[2] & 0x5f | 1);
            network.receive(&block);
            if let Some(answer) = network.next_frame() {
                prop_assert!(Frame::decode(&answer, Side::Network).is_some());
            }
        }
    }
}
