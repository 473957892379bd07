//! Compares what was heard with what was said.

/// Half a second at 8 kHz.
const MAX_LAG: usize = 4000;

/// The normalised cross-correlation at the best lag, up to half a second either way: 1 for a copy.
///
/// All of `reference` counts, so whatever of it is missing lowers the result. What `heard` has
/// before or after it does not count.
pub fn correlation(reference: &[i16], heard: &[i16]) -> f64 {
    let mut padded = [&[0; MAX_LAG], heard].concat();
    padded.resize(reference.len() + 2 * MAX_LAG, 0);
    let windows = padded.windows(reference.len().max(1));
    let best = windows
        .max_by_key(|window| dot(reference, window))
        .unwrap_or_default();
    let energies = dot(reference, reference) as f64 * dot(best, best) as f64;
    dot(reference, best) as f64 / energies.sqrt().max(1.0)
}

fn dot(left: &[i16], right: &[i16]) -> i64 {
    let product = |(&a, &b): (&i16, &i16)| i64::from(i32::from(a) * i32::from(b));
    left.iter().zip(right).map(product).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chirp(rate: f64) -> Vec<i16> {
        let sample = |index: i32| (9000.0 * (rate * f64::from(index * index)).sin()) as i16;
        (0..2000).map(sample).collect()
    }

    #[test]
    fn only_a_whole_copy_scores_one() {
        let said = chirp(3e-4);
        assert!(correlation(&said, &[&[500; 777], &said[..]].concat()) > 0.999);
        assert!((0.65..0.75).contains(&correlation(&said, &said[1000..])));
        assert!(correlation(&said, &chirp(7e-4)) < 0.2);
        assert_eq!(correlation(&said, &[]), 0.0);
    }
}
