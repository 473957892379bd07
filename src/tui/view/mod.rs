//! Draws the screens.

mod canvas;
mod checks;
mod flow;
mod message;
mod overlay;
mod plots;
mod radio;
mod session;
mod start;
mod states;
mod theme;

pub use canvas::Canvas;
pub use overlay::{arming, help, too_small};
pub use session::draw as session;
pub use start::draw as start;
