//! Writes the messages and the capture of one run into `fuzz/corpus`, for the fuzzers to start from.

use std::error::Error;
use std::fs;
use std::path::Path;

use mayday::lab::{self, Controls};
use mayday::profile::{Lab, Plan, Scenario};
use mayday::report::capture;
use mayday_codec::Layer;
use mayday_stack::trace::Body;

fn main() -> Result<(), Box<dyn Error>> {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/corpus");
    let (messages, files) = (corpus.join("messages"), corpus.join("files"));
    fs::create_dir_all(&messages)?;
    fs::create_dir_all(&files)?;
    for name in ["esfb-redirect", "esfb-then-csfb"] {
        let plan = Plan::new(Scenario::find(name)?, Lab::find("virtual")?, &[], 1)?;
        let frames = lab::run(&plan, None, &Controls::default(), &mut |_| {})?.frames;
        capture::write(fs::File::create(files.join(name))?, &frames[..20])?;
        for frame in &frames {
            if let Body::Message(message) = &frame.event.body {
                let choice = Layer::ALL.iter().position(|&it| it == message.layer);
                let input = [&[choice.unwrap_or(0) as u8], &message.bytes[..]].concat();
                let file = format!("{}-{}", message.layer.name(), frame.name());
                fs::write(messages.join(file.replace('/', "-")), input)?;
            }
        }
    }
    Ok(())
}
