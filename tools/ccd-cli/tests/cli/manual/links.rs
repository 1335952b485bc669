use std::fs;
use std::path::Path;

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use super::pages;

fn targets(page: &Path) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let targets = Parser::new_ext(&text, Options::ENABLE_TABLES).filter_map(|event| match event {
        Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => Some(dest_url),
        _ => None,
    });
    // The others are web addresses, and paths that rustdoc checks.
    let local = targets.filter(|target| !target.contains(':'));
    local.map(|target| target.to_string()).collect()
}

/// The anchor of each heading, as GitHub spells it.
fn anchors(page: &Path) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let (mut anchors, mut words) = (Vec::new(), String::new());
    for event in Parser::new(&text) {
        match event {
            Event::Start(Tag::Heading { .. }) => words.clear(),
            Event::Text(text) | Event::Code(text) => words += &text,
            Event::End(TagEnd::Heading(_)) => {
                words.retain(|letter| letter.is_alphanumeric() || " -_".contains(letter));
                anchors.push(words.to_lowercase().replace(' ', "-"));
            }
            _ => {}
        }
    }
    anchors
}

#[test]
fn each_link_leads_to_a_file_and_heading_and_each_page_has_a_link_to_it() {
    let (mut faults, mut reached) = (Vec::new(), Vec::new());
    for page in pages() {
        for target in targets(&page) {
            let (file, anchor) = target.split_once('#').unwrap_or((&target, ""));
            let path = match file {
                "" => page.clone(),
                _ => page.parent().unwrap().join(file),
            };
            let has_anchor = || anchor.is_empty() || anchors(&path).iter().any(|it| it == anchor);
            match path.canonicalize() {
                Ok(path) if has_anchor() => reached.extend((path != page).then_some(path)),
                _ => faults.push(format!("{}: {target}", page.display())),
            }
        }
    }
    let lost = pages().into_iter();
    let lost = lost.filter(|page| !page.ends_with("README.md") && !reached.contains(page));
    faults.extend(lost.map(|page| format!("nothing links to {}", page.display())));
    assert!(!reached.is_empty() && faults.is_empty(), "{faults:#?}");
}
