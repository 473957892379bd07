//! Prompts to the person at the bench.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::HandsetError;

/// Something that the operator is asked to do or to confirm.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Prompt {
    /// Tells it from the next.
    pub id: u64,
    /// One or two sentences.
    pub text: String,
    /// What must be typed to confirm it, where one key is too easy.
    pub word: Option<&'static str>,
}

/// Where prompts wait for their answers. Clones are the same, for any thread to use.
#[derive(Debug, Clone, Default)]
pub struct Operator(Arc<(Mutex<State>, Condvar)>);

#[derive(Debug, Default)]
struct State {
    asked: u64,
    prompt: Option<Prompt>,
    agrees: bool,
}

impl Operator {
    /// The prompt that waits for an answer.
    pub fn prompt(&self) -> Option<Prompt> {
        self.state().prompt.clone()
    }

    /// Says that it is done, or refuses, which ends the run. A late answer is ignored.
    pub fn answer(&self, id: u64, agrees: bool) {
        let mut state = self.state();
        if state.prompt.take_if(|prompt| prompt.id == id).is_some() {
            state.agrees = agrees;
            self.0.1.notify_all();
        }
    }

    /// Prompts, and waits until the operator has agreed.
    pub fn ask(&self, text: &str, word: Option<&'static str>) -> Result<(), HandsetError> {
        let mut state = self.state();
        state.asked += 1;
        state.prompt = Some(Prompt {
            id: state.asked,
            text: text.to_owned(),
            word,
        });
        let answered = self.0.1.wait_while(state, |state| state.prompt.is_some());
        match answered.unwrap_or_else(PoisonError::into_inner).agrees {
            true => Ok(()),
            false => Err(HandsetError(format!(
                "the operator did not confirm \"{text}\""
            ))),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
