//! Successive cancellation with a list. Each path has a lane, so all advance together.

use super::LONGEST;
use crate::dsp::vectorised;
use std::array::from_fn;

/// The length of the list.
pub const PATHS: usize = 8;
/// The penalty of a lane that holds no path yet.
const UNUSED: i32 = 1 << 29;

type Lanes = [i32; PATHS];
/// For each path, the lane that it came from.
type Origins = [u8; PATHS];

/// The memory of the decoder. A node of n bits keeps its values at n..2n.
#[derive(Debug)]
pub struct ListDecoder {
    soft: Vec<Lanes>,
    /// 0 or −1, so that a bit can negate.
    hard: Vec<Lanes>,
    penalties: Lanes,
}

impl Default for ListDecoder {
    fn default() -> Self {
        Self {
            soft: vec![[0; PATHS]; 2 * LONGEST],
            hard: vec![[0; PATHS]; 2 * LONGEST],
            penalties: [0; PATHS],
        }
    }
}

#[inline(always)]
fn gather<T: Copy>(lanes: &[T; PATHS], origins: Origins) -> [T; PATHS] {
    origins.map(|lane| lanes[usize::from(lane) % PATHS])
}

impl ListDecoder {
    /// Decodes, and ranks the paths. `open_below[i]` counts the bits below i that are not frozen.
    pub(super) fn run(&mut self, channel: &[i32], open_below: &[u16]) -> [usize; PATHS] {
        for (lanes, &llr) in self.soft[channel.len()..].iter_mut().zip(channel) {
            *lanes = [llr; PATHS];
        }
        self.penalties = from_fn(|lane| if lane == 0 { 0 } else { UNUSED });
        self.node(open_below);
        let mut ranking: [usize; PATHS] = from_fn(|lane| lane);
        ranking.sort_unstable_by_key(|&lane| (self.penalties[lane], lane));
        ranking
    }

    pub(super) fn codeword(&self, path: usize, word: &mut [u8]) {
        let hard = &self.hard[word.len()..];
        for (bit, lanes) in word.iter_mut().zip(hard) {
            *bit = (lanes[path] & 1) as u8;
        }
    }

    fn node(&mut self, open_below: &[u16]) -> Origins {
        let size = open_below.len() - 1;
        if open_below[0] == open_below[size] {
            return self.freeze(size);
        } else if size == 1 {
            return self.fork();
        }
        let half = size / 2;
        self.descend_left(half);
        let left = self.node(&open_below[..=half]);
        self.descend_right(half, left);
        let right = self.node(&open_below[half..]);
        self.ascend(half, right);
        gather(&left, right)
    }

    fn freeze(&mut self, size: usize) -> Origins {
        for lanes in &self.soft[size..2 * size] {
            self.penalties = from_fn(|lane| self.penalties[lane] - lanes[lane].min(0));
        }
        self.hard[size..2 * size].fill([0; PATHS]);
        from_fn(|lane| lane as u8)
    }

    /// Tries both values of a bit on every path, and keeps the better half.
    fn fork(&mut self) -> Origins {
        let mut choices: [(i32, u8, i32); 2 * PATHS] = from_fn(|index| {
            let (lane, is_contrary) = (index % PATHS, (index / PATHS) as i32);
            let llr = self.soft[1][lane];
            (
                self.penalties[lane] + is_contrary * llr.abs(),
                lane as u8,
                (llr >> 31) ^ -is_contrary,
            )
        });
        choices.sort_unstable();
        self.penalties = from_fn(|lane| choices[lane].0);
        self.hard[1] = from_fn(|lane| choices[lane].2);
        from_fn(|lane| choices[lane].1)
    }

    fn descend_left(&mut self, half: usize) {
        let (child, node) = self.soft[half..4 * half].split_at_mut(half);
        vectorised(
            #[inline(always)]
            || {
                for (child, (a, b)) in child.iter_mut().zip(node.iter().zip(&node[half..])) {
                    *child = from_fn(|lane| {
                        let sign = (a[lane] ^ b[lane]) >> 31;
                        (a[lane].abs().min(b[lane].abs()) ^ sign) - sign
                    });
                }
            },
        );
    }

    /// Also moves the left child's bits into the node's first half.
    fn descend_right(&mut self, half: usize, left: Origins) {
        self.hard.copy_within(half..2 * half, 2 * half);
        let (child, node) = self.soft[half..4 * half].split_at_mut(half);
        let inputs = node.iter().zip(&node[half..]).zip(&self.hard[half..]);
        vectorised(
            #[inline(always)]
            || {
                for (child, ((a, b), bit)) in child.iter_mut().zip(inputs) {
                    let (a, b) = (gather(a, left), gather(b, left));
                    *child = from_fn(|lane| b[lane] + (a[lane] ^ bit[lane]) - bit[lane]);
                }
            },
        );
    }

    fn ascend(&mut self, half: usize, right: Origins) {
        self.hard.copy_within(half..2 * half, 3 * half);
        let (child, node) = self.hard[half..3 * half].split_at_mut(half);
        for (upper, lower) in node.iter_mut().zip(child) {
            let moved = gather(upper, right);
            *upper = from_fn(|lane| moved[lane] ^ lower[lane]);
        }
    }
}
