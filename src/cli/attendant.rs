//! Shows the operator's prompts on the terminal, and takes the answers.

use std::io::Read;
use std::time::Duration;

use mayday_hardware::handset::{Operator, Prompt};

/// How often the prompt is looked at.
const GLANCE: Duration = Duration::from_millis(5);

/// Prints every prompt, for the rest of the process. Unless someone is `listening` already, the
/// first prompt starts the reading of the standard input.
pub fn show_prompts(operator: Operator, mut listening: bool) {
    std::thread::spawn(move || {
        let mut shown = None;
        loop {
            std::thread::sleep(GLANCE);
            let Some(prompt) = operator.prompt().filter(|it| shown != Some(it.id)) else {
                continue;
            };
            shown = Some(prompt.id);
            match prompt.word {
                Some(word) => eprintln!(">>> {} Type `{word}` and press Enter.", prompt.text),
                None => eprintln!(">>> {} Then press Enter.", prompt.text),
            }
            if !std::mem::replace(&mut listening, true) {
                let operator = operator.clone();
                std::thread::spawn(move || listen(&operator, || {}));
            }
        }
    });
}

/// Answers prompts from the standard input, and reports each key but Enter that answers none.
/// Once the input has ended there is no operator, and every prompt is refused.
pub fn listen(operator: &Operator, on_stray_key: impl Fn()) {
    let mut typed = Vec::new();
    for key in std::io::stdin().lock().bytes().map_while(Result::ok) {
        let Some(Prompt { id, word, .. }) = operator.prompt() else {
            typed.clear();
            if key != b'\n' {
                on_stray_key();
            }
            continue;
        };
        let word = word.unwrap_or_default().as_bytes();
        if key == b'\n' {
            operator.answer(id, word.is_empty() || std::mem::take(&mut typed) == word);
        } else if word.get(typed.len()) == Some(&key.to_ascii_lowercase()) {
            typed.push(key.to_ascii_lowercase());
        } else {
            on_stray_key();
        }
    }
    loop {
        if let Some(prompt) = operator.prompt() {
            operator.answer(prompt.id, false);
        }
        std::thread::sleep(GLANCE);
    }
}
