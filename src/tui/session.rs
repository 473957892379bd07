//! One run on the screen, live or finished.

use std::time::Duration;

use mayday_hardware::handset::Prompt;
use ratatui::crossterm::event::KeyEvent;

use super::checklist::Checklist;
use super::intent::{Cursor, Intent, Motion, Play, Typed, Typing};
use super::ladder::Ladder;
use super::live::{Ending, Live};
use super::menu::{self, Entry, Menu, Subject};
use super::monitor::Monitor;
use crate::explain::Story;
use crate::report::Outcome;
use crate::report::record::{Heading, Record};
use crate::verdict::{Frame, Verdict};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum View {
    Flow,
    Checks,
    Radio,
}

impl View {
    pub const ALL: [Self; 3] = [Self::Flow, Self::Checks, Self::Radio];
}

/// How a run came out.
pub struct Conclusion {
    /// None after free play.
    pub verdict: Option<Verdict>,
    pub text: String,
}

pub struct Session {
    pub name: String,
    /// The lab and the seed.
    pub origin: String,
    pub story: Story,
    pub now: Duration,
    /// None once the run has ended.
    pub live: Option<Live>,
    pub ending: Option<Ending>,
    pub conclusion: Option<Conclusion>,
    pub view: View,
    pub ladder: Ladder,
    /// How far the selected message is scrolled, while it has the focus.
    pub opened: Option<usize>,
    /// Whether it is yet to be scrolled to the field that a search found.
    pub seeks_match: bool,
    /// The number and the octets of the frame that was last shown: masking takes many decodings.
    pub octets: (usize, Vec<Option<u8>>),
    pub checklist: Checklist,
    pub monitors: Vec<Monitor>,
    /// The cell that the user chose to see. Otherwise it is the UE's.
    pub chosen_monitor: Option<usize>,
    pub menu: Option<Menu>,
    pub search: Option<Typing>,
    /// What the operator is asked to do, and the word that they are typing to confirm it.
    pub prompt: Option<Prompt>,
    pub word: Option<Typing>,
    /// Until the next key.
    pub notice: Option<String>,
}

impl Session {
    fn new(name: &str, lab: &str, seed: u64, ue_count: u8, checklist: Checklist) -> Self {
        Self {
            name: name.to_owned(),
            origin: format!("lab {lab}, seed {seed}"),
            story: Story::new(ue_count),
            now: Duration::ZERO,
            live: None,
            ending: None,
            conclusion: None,
            view: View::Flow,
            ladder: Ladder::default(),
            opened: None,
            seeks_match: false,
            octets: Default::default(),
            checklist,
            monitors: Vec::new(),
            chosen_monitor: None,
            menu: None,
            search: None,
            prompt: None,
            word: None,
            notice: None,
        }
    }

    pub fn live(live: Live) -> Self {
        let plan = &live.plan;
        let mut session = Self::new(
            &plan.scenario.name,
            &plan.lab.name,
            plan.seed,
            plan.settings.ue_count,
            Checklist::of(plan),
        );
        let scopes = live.remote.scopes.iter();
        session.monitors = scopes
            .map(|(cell, scope)| Monitor::new(*cell, scope.clone()))
            .collect();
        session.ladder.follows = true;
        session.live = Some(live);
        session
    }

    pub fn saved(record: Record, frames: Vec<Frame>) -> Self {
        let nodes = frames.iter().map(|frame| frame.event.from);
        let ues = nodes.filter(|node| node.role == mayday_stack::trace::Role::Ue);
        let ue_count = ues.map(|ue| ue.number).fold(1, u8::max);
        let checklist = Checklist::new(&record.steps, record.checks, true);
        let mut session = Self::new(
            &record.scenario,
            &record.lab,
            record.seed,
            ue_count,
            checklist,
        );
        session.now = frames
            .last()
            .map_or(Duration::ZERO, |frame| frame.event.time);
        frames.into_iter().for_each(|frame| session.push(frame));
        session.conclude(
            record.verdict,
            record.cause,
            &record.advice.unwrap_or_default(),
        );
        session
    }

    pub fn push(&mut self, frame: Frame) {
        let (first, rows) = (self.story.push(frame), self.ladder.rows.len());
        self.ladder.revise(&self.story, first);
        if let Some(live) = self.live.as_mut().filter(|live| live.is_advancing) {
            live.is_advancing = false;
            if self.ladder.rows.len() == rows {
                live.advance();
            }
        }
    }

    pub fn refresh(&mut self) {
        let prompt = self
            .live
            .as_ref()
            .and_then(|live| live.controls.operator().prompt());
        if prompt != self.prompt {
            (self.prompt, self.word) = (prompt, None);
        }
        if let Some(live) = &self.live {
            self.now = live.remote.now();
            self.checklist.update(&live.plan, &self.story.frames);
            self.monitors.iter_mut().for_each(Monitor::refresh);
        }
    }

    /// Takes the outcome of a lab that has ended, or has been told to.
    pub fn end(&mut self) {
        self.refresh();
        let Some(mut live) = self.live.take() else {
            return;
        };
        self.ending = live.join();
        (self.prompt, self.word) = (None, None);
        self.menu.take_if(|menu| menu.subject == Subject::Network);
        match &self.ending {
            Some(Ending::Ran {
                run,
                wall_time,
                saved,
            }) => {
                if !run.frames.iter().map(|frame| &frame.event).eq(self
                    .story
                    .frames
                    .iter()
                    .map(|frame| &frame.event))
                {
                    // The lab has withheld the frames of a device that turned out to be unlisted.
                    self.story = Story::new(self.story.ue_count);
                    self.octets = Default::default();
                    run.frames
                        .iter()
                        .for_each(|frame| _ = self.story.push(frame.clone()));
                    self.ladder.revise(&self.story, 0);
                }
                let judgement = Outcome::of(&live.plan, run, *wall_time).judgement;
                let place = match saved {
                    Ok(()) => format!("Results are in {}", live.folder.display()),
                    Err(error) => error.to_string(),
                };
                self.checklist =
                    Checklist::new(&Heading::all(&live.plan.scenario), judgement.findings, true);
                let advice = judgement.advice.unwrap_or_default();
                self.conclude(
                    judgement.verdict,
                    judgement.cause,
                    &format!("{advice} {place}"),
                );
            }
            Some(Ending::Refused(refusal)) => {
                let text = format!("{}. {}", refusal.error().problem, refusal.error().remedy);
                self.conclusion = Some(Conclusion {
                    verdict: Some(Verdict::Inconclusive),
                    text,
                });
            }
            None => {}
        }
    }

    fn conclude(&mut self, verdict: Verdict, cause: Option<String>, more: &str) {
        let (passed, count) = (
            self.checklist.count(Verdict::Pass),
            self.checklist.items.len(),
        );
        let mut summary = cause.unwrap_or_else(|| format!("{passed} of {count} checks passed"));
        summary
            .get_mut(..1)
            .into_iter()
            .for_each(str::make_ascii_uppercase);
        self.conclusion = Some(Conclusion {
            verdict: (count > 0).then_some(verdict),
            text: format!("{summary}. {more}"),
        });
    }

    /// The UE whose states are shown, and the frame after which.
    pub fn moment(&self) -> (u8, usize) {
        let selected = self.ladder.selected();
        let owner = selected.and_then(|index| self.story.lines[index].ue);
        let index = selected.filter(|_| !self.ladder.follows && self.view == View::Flow);
        (
            self.ladder.filter.ue.or(owner).unwrap_or(1),
            index.unwrap_or(usize::MAX),
        )
    }

    /// The cell for a screen with room for one.
    pub fn shown_monitor(&self) -> usize {
        let (ue, _) = self.moment();
        let place = self.story.states(ue, usize::MAX).get("Cell");
        let is_there = |monitor: &Monitor| {
            let mut words = place.iter().flat_map(|fact| fact.text.split([' ', ',']));
            words.any(|word| word.eq_ignore_ascii_case(monitor.cell.name()))
        };
        self.chosen_monitor
            .or(self.monitors.iter().position(is_there))
            .unwrap_or(0)
    }

    pub fn entries(&self, subject: Subject) -> Vec<Entry> {
        match subject {
            Subject::Filter => menu::of_filter(&self.ladder.filter, &self.story),
            Subject::Network => self.live.iter().flat_map(menu::of_network).collect(),
        }
    }

    pub fn type_search(&mut self, key: KeyEvent) {
        match self.search.as_mut().map(|typing| typing.take(key)) {
            Some(Typed::Done) => {
                self.ladder.query = self.search.take().unwrap_or_default().0;
                self.find(false);
            }
            Some(Typed::Dropped) => self.search = None,
            Some(Typed::More) | None => {}
        }
    }

    pub fn type_word(&mut self, key: KeyEvent) {
        match self.word.as_mut().map(|typing| typing.take(key)) {
            Some(Typed::Done) => self.confirm(),
            Some(Typed::Dropped) => self.word = None,
            Some(Typed::More) | None => {}
        }
    }

    /// Answers the prompt that is on the screen, once its word has been typed if it has one.
    fn confirm(&mut self) {
        let (Some(live), Some(prompt)) = (&self.live, &self.prompt) else {
            return;
        };
        match prompt.word == self.word.take().as_ref().map(|typed| typed.0.trim()) {
            true => live.controls.operator().answer(prompt.id, true),
            false => self.word = Some(Typing::default()),
        }
    }

    fn find(&mut self, backwards: bool) {
        self.view = View::Flow;
        self.opened = self.opened.map(|_| 0);
        self.seeks_match = true;
        if !self.ladder.query.is_empty() && !self.ladder.search(&self.story, backwards) {
            self.notice = Some(format!(
                "No message that is shown has \"{}\"",
                self.ladder.query
            ));
        }
    }

    /// Returns whether the session stays on the screen.
    pub fn act(&mut self, intent: Intent) -> bool {
        self.notice = None;
        if let Some(menu) = self.menu.take() {
            self.menu = self.act_in_menu(menu, intent);
            return true;
        }
        let views = View::ALL.len();
        match intent {
            Intent::Leave | Intent::Back if self.opened.is_some() && self.view == View::Flow => {
                self.opened = None
            }
            Intent::Back if self.view != View::Flow => self.view = View::Flow,
            Intent::Back => self.ladder.query.clear(),
            Intent::Leave => match &self.live {
                Some(live) => live.stop("the user ended the run"),
                None => return false,
            },
            Intent::View(index) => self.view = *View::ALL.get(index).unwrap_or(&self.view),
            Intent::NextView => self.view = View::ALL[(self.view as usize + 1) % views],
            Intent::PreviousView => self.view = View::ALL[(self.view as usize + views - 1) % views],
            Intent::Search => (self.search, self.view) = (Some(Typing::default()), View::Flow),
            Intent::Match { backwards } => self.find(backwards),
            Intent::Yes => self.confirm(),
            Intent::Filter => self.open_menu(Subject::Filter),
            Intent::Space | Intent::Advance | Intent::Slower | Intent::Faster | Intent::Play(_) => {
                self.steer(intent)
            }
            _ => match self.view {
                View::Flow => self.act_in_flow(intent),
                View::Checks => self.act_in_checks(intent),
                View::Radio => self.act_in_radio(intent),
            },
        }
        true
    }

    fn open_menu(&mut self, subject: Subject) {
        self.menu = Some(Menu {
            subject,
            cursor: Cursor::default(),
        });
    }

    fn steer(&mut self, intent: Intent) {
        let Some(live) = &mut self.live else {
            self.notice = Some("The run has ended".into());
            return;
        };
        match intent {
            Intent::Space => live.toggle_pause(),
            Intent::Advance => {
                live.advance();
                self.ladder.go(Motion::Last);
            }
            Intent::Slower => live.change_speed(-1),
            Intent::Faster => live.change_speed(1),
            _ if !live.is_free_play() => {
                self.notice =
                    Some("That key is for free play: here the scenario takes the steps".into())
            }
            Intent::Play(Play::Operate) => self.open_menu(Subject::Network),
            Intent::Play(play) => {
                self.notice = live.play(play).err();
                self.ladder.go(Motion::Last);
                self.opened = None;
            }
            _ => {}
        }
    }

    fn act_in_menu(&mut self, mut menu: Menu, intent: Intent) -> Option<Menu> {
        let entries = self.entries(menu.subject);
        if let Intent::Row(place) = intent {
            menu.cursor.place = place;
        }
        let (entry, filter) = (entries.get(menu.cursor.place)?, &mut self.ladder.filter);
        match intent {
            Intent::Move(motion) => menu.cursor.go(motion, entries.len()),
            Intent::Enter | Intent::Space | Intent::Row(_) => {
                entry.toggle(filter, self.live.as_mut())
            }
            Intent::Play(Play::Operate) if menu.subject == Subject::Filter => {
                entry.single_out(filter, &self.story)
            }
            Intent::Back | Intent::Leave | Intent::Filter | Intent::Play(Play::Operate) => {
                return None;
            }
            _ => {}
        }
        if !matches!(intent, Intent::Move(_)) {
            self.ladder.revise(&self.story, 0);
        }
        Some(menu)
    }

    fn act_in_flow(&mut self, intent: Intent) {
        match (intent, &mut self.opened) {
            (Intent::Move(motion), Some(scroll)) => {
                *scroll = motion.from(*scroll, usize::MAX, 10);
                self.seeks_match = false;
            }
            (Intent::Move(motion), None) => self.ladder.go(motion),
            (Intent::Left | Intent::Right, opened) => {
                *opened = opened.map(|_| 0);
                self.ladder
                    .go(Motion::By(if intent == Intent::Left { -1 } else { 1 }));
            }
            (Intent::Enter, Some(_)) => self.opened = None,
            (Intent::Enter, None) => (self.opened, self.ladder.follows) = (Some(0), false),
            (Intent::Row(place), opened) => {
                let is_second_click = place == self.ladder.cursor.place;
                *opened = (is_second_click != opened.is_some()).then_some(0);
                (self.ladder.cursor.place, self.ladder.follows) = (place, false);
            }
            (Intent::OtherRow(place), _) => {
                self.checklist.cursor.place = place;
                self.visit_evidence();
            }
            (Intent::Follow, _) => {
                self.opened = None;
                self.ladder.go(if self.ladder.follows {
                    Motion::By(0)
                } else {
                    Motion::Last
                });
            }
            _ => {}
        }
    }

    fn act_in_checks(&mut self, intent: Intent) {
        self.checklist.is_steered = true;
        let cursor = &mut self.checklist.cursor;
        match intent {
            Intent::Move(motion) => cursor.go(motion, self.checklist.items.len()),
            Intent::Row(place) if place != cursor.place => cursor.place = place,
            Intent::Enter | Intent::Right | Intent::Row(_) => self.visit_evidence(),
            _ => {}
        }
    }

    fn visit_evidence(&mut self) {
        match self.checklist.evidence(&self.story.frames) {
            Some(index) => {
                self.ladder.visit(&self.story, index);
                (self.view, self.opened) = (View::Flow, Some(0));
            }
            None => self.notice = Some("The run has not reached this check".into()),
        }
    }

    fn act_in_radio(&mut self, intent: Intent) {
        let count = self.monitors.len().max(1);
        let step = match intent {
            Intent::Right => 1,
            Intent::Left => count - 1,
            _ => return,
        };
        self.chosen_monitor = Some((self.shown_monitor() + step) % count);
    }
}
