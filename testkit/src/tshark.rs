//! Wireshark as the judge of an encoding.

use std::io::Write;
use std::process::{Command, Stdio};

const LINK_TYPE_EXPORTED_PDU: u32 = 252;
const TAG_DISSECTOR_NAME: u16 = 12;

/// Gives each message to the named dissector, and returns the tree (`tshark -V`) of each.
///
/// Panics if Wireshark finds a message malformed or warns about it.
pub fn dissect(messages: &[(&str, Vec<u8>)]) -> Option<Vec<String>> {
    let trees = dissect_leniently(&[], messages)?;
    for tree in &trees {
        let complaints = ["Expert Info (Error", "Expert Info (Warn"];
        let complains = complaints.iter().any(|word| tree.contains(word));
        assert!(!complains, "tshark complains of frame {tree}");
    }
    Some(trees)
}

/// As [`dissect`], with more options for `tshark`, and minding only malformed messages.
pub fn dissect_leniently(options: &[&str], messages: &[(&str, Vec<u8>)]) -> Option<Vec<String>> {
    let mut child = Command::new(crate::program("tshark")?)
        .args(["-n", "-V", "-r", "-"])
        .args(options)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .expect("tshark starts");
    let capture = pcap(messages);
    let mut input = child.stdin.take().expect("stdin is piped");
    let feeder = std::thread::spawn(move || input.write_all(&capture));
    let output = child.wait_with_output().expect("tshark ends");
    feeder.join().unwrap().expect("tshark reads the capture");

    let text = format!("\n{}", String::from_utf8_lossy(&output.stdout));
    let trees: Vec<String> = text.split("\nFrame ").skip(1).map(String::from).collect();
    assert_eq!(trees.len(), messages.len(), "tshark printed:{text}");
    for tree in &trees {
        assert!(!tree.contains("Malformed"), "malformed frame {tree}");
    }
    Some(trees)
}

fn pcap(messages: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let header = [
        0xa1b2_c3d4,
        0x0004_0002,
        0,
        0,
        65535,
        LINK_TYPE_EXPORTED_PDU,
    ];
    let mut file: Vec<u8> = header.into_iter().flat_map(u32::to_le_bytes).collect();
    for (second, (dissector, bytes)) in (0..).zip(messages) {
        let mut name = dissector.as_bytes().to_vec();
        name.resize(name.len().next_multiple_of(4), 0);
        let tag = [TAG_DISSECTOR_NAME, name.len() as u16].map(u16::to_be_bytes);
        let packet = [tag.as_flattened(), &name, &[0; 4], bytes].concat();
        let length = packet.len() as u32;
        file.extend([second, 0, length, length].map(u32::to_le_bytes).concat());
        file.extend(packet);
    }
    file
}
