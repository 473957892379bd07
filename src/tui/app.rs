//! Which screen is up, and which of its parts gets each event.

use std::sync::mpsc::Sender;
use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::crossterm::event::{
    self as input, KeyCode, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent,
    MouseEventKind,
};
use ratatui::layout::{Position, Rect};

use super::intent::{Intent, Motion};
use super::live::{Job, Live};
use super::session::{Session, View};
use super::start::Start;
use super::terminal::STOPPED_BY_KEY;
use super::view::{self, Canvas};
use super::{Event, Exit, Opening};

const WHEEL_ROWS: isize = 3;
/// How often a running lab's clock and plots are drawn.
const CLOCK_PERIOD: Duration = Duration::from_millis(100);
const PLOT_PERIOD: Duration = Duration::from_millis(50);

/// The whole UI, apart from its terminal.
pub struct App {
    /// None if the UI was opened for one run.
    start: Option<Start>,
    /// A run on real radios, until the user arms it or thinks better of it.
    unarmed: Option<Job>,
    session: Option<Session>,
    shows_help: bool,
    has_quit: bool,
    is_left: bool,
    interruption: Option<String>,
    is_mono: bool,
    /// What a click does, by where it falls. Later ones lie on top.
    targets: Vec<(Rect, Intent)>,
    events: Sender<Event>,
}

impl App {
    /// A lab that it starts reports to `events`.
    pub fn new(opening: Opening, events: Sender<Event>, is_mono: bool) -> Self {
        let mut app = Self {
            start: None,
            unarmed: None,
            session: None,
            shows_help: false,
            has_quit: false,
            is_left: false,
            interruption: None,
            is_mono,
            targets: Vec::new(),
            events,
        };
        match opening {
            Opening::Start => app.start = Some(Start::new()),
            Opening::Run(job) => app.launch(*job),
            Opening::Saved(record, frames) => app.session = Some(Session::saved(*record, frames)),
        }
        app
    }

    pub(super) fn is_open(&self) -> bool {
        !self.has_quit && !self.is_left
    }

    fn live(&self) -> Option<&Live> {
        self.session.as_ref()?.live.as_ref()
    }

    /// None while only an event can change the screen.
    pub(super) fn refresh_period(&self) -> Option<Duration> {
        self.live()
            .filter(|live| !live.is_paused || live.is_advancing)?;
        let shows_plots = self.session.as_ref()?.view == View::Radio;
        Some(if shows_plots {
            PLOT_PERIOD
        } else {
            CLOCK_PERIOD
        })
    }

    pub(super) fn refresh(&mut self) {
        self.session.iter_mut().for_each(Session::refresh);
    }

    /// Stops any lab, and waits for its outputs.
    pub(super) fn close(mut self) -> Exit {
        if let Some(live) = self.live() {
            live.stop(
                self.interruption
                    .as_deref()
                    .unwrap_or("the user ended the run"),
            );
        }
        self.session.iter_mut().for_each(Session::end);
        Exit {
            ending: self.session.and_then(|session| session.ending),
            has_quit: self.has_quit,
            interruption: self.interruption,
        }
    }

    /// Draws the screen into an empty buffer.
    pub fn draw(&mut self, buffer: &mut Buffer) {
        let mut canvas = Canvas::new(buffer, self.is_mono);
        if canvas.has_room() {
            match (&mut self.session, &mut self.start) {
                (Some(session), _) => view::session(&mut canvas, session),
                (None, Some(start)) => view::start(&mut canvas, start),
                (None, None) => {}
            }
            if let Some(job) = &self.unarmed {
                view::arming(&mut canvas, &job.plan);
            } else if self.shows_help {
                view::help(&mut canvas);
            }
        } else {
            view::too_small(
                &mut canvas,
                self.session
                    .as_ref()
                    .and_then(|session| session.live.as_ref()),
            );
        }
        self.targets = canvas.finish();
    }

    /// Takes one event.
    pub fn handle(&mut self, event: Event) {
        match (event, &mut self.session) {
            (Event::Input(input::Event::Key(key)), _) if key.kind != KeyEventKind::Release => {
                self.press(key)
            }
            (Event::Input(input::Event::Mouse(mouse)), _) => self.point(mouse),
            (Event::Frame(frame), Some(session)) => session.push(*frame),
            (Event::Ended, Some(session)) => session.end(),
            (Event::Interrupted(why), _) => (self.interruption, self.has_quit) = (Some(why), true),
            _ => {}
        }
    }

    fn press(&mut self, key: KeyEvent) {
        if key.code == KeyCode::Char('c') && key.modifiers.contains(KeyModifiers::CONTROL) {
            self.has_quit = true;
            return;
        }
        let is_stop_key =
            key.code == KeyCode::Char(' ') && self.live().is_some_and(|live| live.plan.radiates());
        match (&mut self.session, &mut self.start) {
            _ if is_stop_key => self.act(Intent::Space),
            (Some(session), _) if session.search.is_some() => session.type_search(key),
            (Some(session), _) if session.word.is_some() => session.type_word(key),
            (None, Some(start)) if start.typing.is_some() => start.type_value(key),
            _ => Intent::of(key)
                .into_iter()
                .for_each(|intent| self.act(intent)),
        }
    }

    fn point(&mut self, mouse: MouseEvent) {
        let is_under =
            |(area, _): &&(Rect, Intent)| area.contains(Position::new(mouse.column, mouse.row));
        let intent = match mouse.kind {
            MouseEventKind::ScrollUp => Some(Intent::Move(Motion::By(-WHEEL_ROWS))),
            MouseEventKind::ScrollDown => Some(Intent::Move(Motion::By(WHEEL_ROWS))),
            MouseEventKind::Down(MouseButton::Left) => self
                .targets
                .iter()
                .rfind(is_under)
                .map(|(_, intent)| *intent),
            _ => None,
        };
        intent.into_iter().for_each(|intent| self.act(intent));
    }

    fn act(&mut self, intent: Intent) {
        if let Some(live) = self
            .live()
            .filter(|live| intent == Intent::Space && live.plan.radiates())
        {
            return live.stop(STOPPED_BY_KEY);
        }
        if let Some(job) = self.unarmed.take() {
            match intent {
                Intent::Yes => self.launch(Job {
                    is_armed: true,
                    ..job
                }),
                _ => self.is_left = self.start.is_none(),
            }
        } else if self.shows_help || intent == Intent::Help {
            self.shows_help ^= true;
        } else if let Some(session) = &mut self.session {
            if !session.act(intent) {
                self.is_left = self.start.is_none();
                self.session.take_if(|_| !self.is_left);
            }
        } else if intent == Intent::Leave {
            self.is_left = true;
        } else if let Some(job) = self.start.as_mut().and_then(|start| start.act(intent)) {
            self.launch(job);
        }
    }

    fn launch(&mut self, job: Job) {
        if job.is_armed || !job.plan.radiates() {
            self.session = Some(Session::live(Live::start(job, self.events.clone())));
        } else {
            self.unarmed = Some(job);
        }
    }
}
