//! Respells the names of ASN.1 modules and of other crates as descriptions spell them.

/// Acronyms that the modules run into a lower-case word, as in `PLMNidentity`.
const RUN_ON: &[&str] = &["UE", "PLMN", "ENB", "MME", "TA", "RAB", "GUMMEI", "ID"];

/// `UEContextReleaseRequest` as `UE Context Release Request`.
pub(crate) fn title_case(name: &str) -> String {
    words(name).join(" ").replace("E RAB", "E-RAB")
}

/// `eNB-UE-S1AP-ID` as `enb_ue_s1ap_id`.
pub(crate) fn snake_case(name: &str) -> String {
    words(name).join("_").to_lowercase()
}

/// `mo-Signalling` as `mo-signalling`.
pub(crate) fn kebab_case(name: &str) -> String {
    words(name).join("-").to_lowercase()
}

fn words(name: &str) -> Vec<String> {
    let mut words = Vec::new();
    for part in name
        .replace("QoS", "Qos")
        .split(|c: char| !c.is_ascii_alphanumeric())
    {
        let mut part = part.to_owned();
        // ASN.1 lowers the first letter of a field, even of an acronym.
        if part.chars().nth(1).is_some_and(|c| c.is_ascii_uppercase()) {
            part[..1].make_ascii_uppercase();
        }
        let mut rest = part.as_str();
        while !rest.is_empty() {
            let (word, tail) = rest.split_at(first_word_length(rest));
            words.push(word.to_owned());
            rest = tail;
        }
    }
    words
}

fn first_word_length(text: &str) -> usize {
    let Some(capitals) = text.find(|c: char| c.is_ascii_lowercase()) else {
        return text.len();
    };
    let (head, tail) = text.split_at(capitals);
    let lower = tail
        .find(|c: char| c.is_ascii_uppercase())
        .unwrap_or(tail.len());
    match capitals {
        0 | 1 => capitals + lower,
        _ if &tail[..lower] == "s" => capitals + 1,
        _ if RUN_ON.contains(&head) || head.ends_with(|c: char| c.is_ascii_digit()) => capitals,
        _ => capitals - 1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn acronyms_stay_whole() {
        assert_eq!(title_case("S1SetupRequest"), "S1 Setup Request");
        assert_eq!(title_case("E-RABSetupRequest"), "E-RAB Setup Request");
        assert_eq!(snake_case("eNB-UE-S1AP-ID"), "enb_ue_s1ap_id");
        assert_eq!(snake_case("pLMNidentity"), "plmn_identity");
        assert_eq!(snake_case("SupportedTAs"), "supported_tas");
        assert_eq!(kebab_case("highPriorityAccess"), "high-priority-access");
    }
}
