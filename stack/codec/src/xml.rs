//! The little XML that the IMS and the GMLC need: their documents are written from templates.

/// The first line of a document.
pub const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;

const ENTITIES: [(&str, &str); 4] = [
    ("&", "&amp;"),
    ("<", "&lt;"),
    (">", "&gt;"),
    ("\"", "&quot;"),
];

/// Text as an element or an attribute holds it.
pub fn escape(text: &str) -> String {
    let replace = |text: String, (plain, entity): &(&str, &str)| text.replace(plain, entity);
    ENTITIES.iter().fold(text.to_owned(), replace)
}

/// The text of each element that has no children, and whose opening tag holds just `name`.
pub(crate) fn texts(document: &str, name: &str) -> Vec<String> {
    let restore = |text: String, (plain, entity): &(&str, &str)| text.replace(entity, plain);
    let opening = format!("<{name}>");
    let starts = document.split(&opening).skip(1);
    starts
        .filter_map(|rest| rest.split_once('<'))
        .map(|(text, _)| ENTITIES.iter().rev().fold(text.to_owned(), restore))
        .collect()
}
