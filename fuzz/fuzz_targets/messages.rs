//! The decoder of every protocol. The first octet picks one.
#![no_main]

use mayday_codec::Layer;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some((&choice, bytes)) = input.split_first() {
        let _ = Layer::ALL[usize::from(choice) % Layer::ALL.len()].describe(bytes);
    }
});
