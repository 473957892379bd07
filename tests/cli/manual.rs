//! The manual against the product.

use crate::binary::Desk;

const PROFILES: &str = include_str!("../../docs/profiles.md");

#[test]
fn every_setting_is_described() {
    for key in mayday::profile::settings::keys() {
        assert!(PROFILES.contains(&format!("| `{key}` |")), "{key}");
    }
}

#[test]
fn its_examples_are_valid_profiles() {
    let examples: Vec<_> = PROFILES.split("```toml\n").skip(1).collect();
    assert!(!examples.is_empty());
    for example in examples {
        let (text, _) = example.split_once("```").unwrap();
        Desk::new()
            .write("example.toml", text)
            .mayday(&["check", "example.toml"])
            .exits(0);
    }
}

#[test]
fn every_scenario_is_mapped_to_conformance_cases() {
    let rows = include_str!("../../docs/conformance.md").lines();
    let first_cells: String = rows.filter_map(|row| row.split('|').nth(1)).collect();
    for (name, _) in mayday::profile::builtin::SCENARIOS {
        assert!(first_cells.contains(&format!("`{name}`")), "{name}");
    }
}
