//! What a preset is listed and found by.

use super::entries::{Entry, quoted, take};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Heading {
    pub name: String,
    pub category: String,
    pub description: String,
    pub author: String,
    /// In lower case, each once.
    pub tags: Vec<String>,
}

impl Heading {
    pub const KEYS: [&str; 5] = ["name", "category", "description", "author", "tags"];

    pub(super) fn take_from(entries: &mut Vec<Entry>) -> Self {
        let [name, category, description, author, tags] =
            Self::KEYS.map(|id| take(entries, id).map(|entry| entry.text).unwrap_or_default());
        Self { name, category, description, author, tags: read_tags(&tags) }
    }

    pub(super) fn to_toml(&self) -> String {
        let tags = self.tags.join(", ");
        let always = [("name", &self.name), ("category", &self.category), ("description", &self.description)];
        let if_given = [("author", &self.author), ("tags", &tags)].into_iter().filter(|(_, text)| !text.is_empty());
        always.into_iter().chain(if_given).map(|(id, text)| format!("{id} = {}\n", quoted(text))).collect()
    }

    pub fn trimmed(&self) -> Self {
        let [name, category, description, author] =
            [&self.name, &self.category, &self.description, &self.author].map(|text| text.trim().to_owned());
        Self { name, category, description, author, tags: self.tags.clone() }
    }

    pub fn has_tag(&self, tag: &str) -> bool {
        self.tags.iter().any(|own| own == tag)
    }

    /// Every word of `search` must be somewhere in it, and one that begins with # must begin a tag.
    pub fn matches(&self, search: &str) -> bool {
        let Self { name, category, description, author, tags } = self;
        let text = format!("{name} {category} {description} {author} {}", tags.join(" ")).to_lowercase();
        search.to_lowercase().split_whitespace().all(|word| match word.strip_prefix('#') {
            Some(start) => tags.iter().any(|tag| tag.starts_with(start)),
            None => text.contains(word),
        })
    }
}

/// Words between commas, spaces or # signs.
pub fn read_tags(text: &str) -> Vec<String> {
    let (text, mut seen) = (text.to_lowercase(), std::collections::BTreeSet::new());
    let words = text.split(|letter: char| letter.is_whitespace() || ",;#".contains(letter));
    words.filter(|word| !word.is_empty() && seen.insert(*word)).map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use crate::Patch;

    #[test]
    fn tags_are_read_as_people_write_them_and_are_searched() {
        for tags in [r#""Bright, mono""#, r##""#bright #mono #bright""##, r#"["bright", "Mono"]"#] {
            let patch = Patch::from_toml(&format!("format = 1\nauthor = \"Hopf\"\ntags = {tags}")).unwrap();
            assert_eq!(patch.heading.tags, ["bright", "mono"]);
            assert_eq!(Patch::from_toml(&patch.to_toml()).unwrap(), patch);
            assert!(patch.heading.matches("#Bri hopf") && !patch.heading.matches("#hopf"));
        }
    }
}
