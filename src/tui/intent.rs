//! What each key means.

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

/// What the user asks for, by a key or a click.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Intent {
    Move(Motion),
    Left,
    Right,
    Enter,
    Back,
    Leave,
    Help,
    NextView,
    PreviousView,
    View(usize),
    /// A click on this row of the list that has the focus, or of the other one.
    Row(usize),
    OtherRow(usize),
    Search,
    Match {
        backwards: bool,
    },
    Follow,
    Filter,
    Yes,
    Space,
    Advance,
    Slower,
    Faster,
    Play(Play),
}

/// A step of free play.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Play {
    Power,
    DialEmergency,
    DialOrdinary,
    CallBack,
    Answer,
    HangUp,
    Ping,
    Snr(i8),
    Operate,
}

/// A way through a list.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    By(isize),
    Pages(isize),
    First,
    Last,
}

impl Motion {
    /// Where it leads from `place`, among `count` rows of which `page` are shown.
    pub fn from(self, place: usize, count: usize, page: usize) -> usize {
        let wanted = match self {
            Self::By(rows) => place.saturating_add_signed(rows),
            Self::Pages(pages) => place.saturating_add_signed(pages * page.max(2) as isize - pages),
            Self::First => 0,
            Self::Last => count,
        };
        wanted.min(count.saturating_sub(1))
    }
}

/// A place in a list, and the part of the list that is shown.
#[derive(Debug, Default)]
pub struct Cursor {
    pub place: usize,
    top: usize,
    page: usize,
}

impl Cursor {
    pub fn go(&mut self, motion: Motion, count: usize) {
        self.place = motion.from(self.place, count, self.page);
    }

    /// The rows to show in `height` lines. It keeps a few on either side of its own.
    pub fn window(&mut self, count: usize, height: u16) -> std::ops::Range<usize> {
        self.page = height.into();
        let margin = (self.page / 4).min(3);
        let least = (self.place + margin + 1).saturating_sub(self.page);
        self.top = self.top.max(least).min(self.place.saturating_sub(margin));
        self.top = self.top.min(count.saturating_sub(self.page));
        self.top..count.min(self.top + self.page)
    }
}

impl Intent {
    pub fn of(key: KeyEvent) -> Option<Self> {
        use KeyCode::*;
        if key.modifiers.contains(KeyModifiers::CONTROL) {
            return match key.code {
                Char('d' | 'f') => Some(Self::Move(Motion::Pages(1))),
                Char('u' | 'b') => Some(Self::Move(Motion::Pages(-1))),
                _ => None,
            };
        }
        Some(match key.code {
            Up | Char('k') => Self::Move(Motion::By(-1)),
            Down | Char('j') => Self::Move(Motion::By(1)),
            PageUp => Self::Move(Motion::Pages(-1)),
            PageDown => Self::Move(Motion::Pages(1)),
            Home | Char('g') => Self::Move(Motion::First),
            End | Char('G') => Self::Move(Motion::Last),
            Left | Char('h') => Self::Left,
            Right | Char('l') => Self::Right,
            Enter => Self::Enter,
            Esc => Self::Back,
            Char('q') => Self::Leave,
            Char('?') | F(1) => Self::Help,
            Tab => Self::NextView,
            BackTab => Self::PreviousView,
            Char(digit @ '1'..='9') => Self::View(digit as usize - '1' as usize),
            Char('/') => Self::Search,
            Char('n') => Self::Match { backwards: false },
            Char('N') => Self::Match { backwards: true },
            Char('F') => Self::Follow,
            Char('f') => Self::Filter,
            Char('y') => Self::Yes,
            Char(' ') => Self::Space,
            Char('.') => Self::Advance,
            Char('-') => Self::Slower,
            Char('+' | '=') => Self::Faster,
            Char('p') => Self::Play(Play::Power),
            Char('e') => Self::Play(Play::DialEmergency),
            Char('d') => Self::Play(Play::DialOrdinary),
            Char('c') => Self::Play(Play::CallBack),
            Char('a') => Self::Play(Play::Answer),
            Char('x') => Self::Play(Play::HangUp),
            Char('i') => Self::Play(Play::Ping),
            Char('[') => Self::Play(Play::Snr(-2)),
            Char(']') => Self::Play(Play::Snr(2)),
            Char('o') => Self::Play(Play::Operate),
            _ => return None,
        })
    }
}

/// The page behind `?`: each heading, with its keys.
pub const HELP: &[(&str, &[(&str, &str)])] = &[
    (
        "Anywhere",
        &[
            ("↑ ↓ j k", "move (or the wheel)"),
            ("PgUp PgDn", "a page (Ctrl-U, Ctrl-D)"),
            ("g G", "first, last"),
            ("1 2 3 Tab", "flow, checks, radio"),
            ("Enter Esc", "open, close"),
            ("q", "end the run, then leave"),
            ("Ctrl-C", "quit"),
        ],
    ),
    (
        "Flow",
        &[
            ("/ n N", "search, next, previous"),
            ("f", "filter by layer or UE"),
            ("F", "follow the latest"),
            ("← → h l", "previous, next message"),
        ],
    ),
    (
        "Real radios",
        &[
            ("Space", "stop transmitting"),
            ("y", "arm, confirm a prompt"),
        ],
    ),
    (
        "Virtual air",
        &[
            ("Space", "pause, go on"),
            (".", "step to the next message"),
            ("- +", "slower, faster"),
        ],
    ),
    (
        "Free play",
        &[
            ("p", "power the UE on or off"),
            ("e", "dial an emergency call"),
            ("d", "dial an ordinary call"),
            ("c", "call the UE"),
            ("a", "answer"),
            ("x", "hang up"),
            ("i", "ping"),
            ("[ ]", "lower, raise the SNR"),
            ("o", "switch cells and policies"),
        ],
    ),
];

/// A line that is being typed.
#[derive(Debug, Default)]
pub struct Typing(pub String);

/// How a key leaves it.
pub enum Typed {
    More,
    Done,
    Dropped,
}

impl Typing {
    pub fn take(&mut self, key: KeyEvent) -> Typed {
        let is_control = key.modifiers.contains(KeyModifiers::CONTROL);
        match key.code {
            KeyCode::Enter => return Typed::Done,
            KeyCode::Esc => return Typed::Dropped,
            KeyCode::Char('u' | 'w') if is_control => self.0.clear(),
            KeyCode::Char('h') if is_control => _ = self.0.pop(),
            KeyCode::Backspace => _ = self.0.pop(),
            KeyCode::Char(c) if !is_control && !c.is_control() => self.0.push(c),
            _ => {}
        }
        Typed::More
    }
}
