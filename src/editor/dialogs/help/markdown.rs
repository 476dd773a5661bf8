//! Turns Markdown into the blocks that the help can draw.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Plain,
    Strong,
    Emphasis,
    Code,
}

/// Words, split where their style changes.
pub type Text = Vec<(Style, String)>;

pub fn plain(words: &str) -> Text {
    vec![(Style::Plain, words.into())]
}

pub fn words(text: &Text) -> String {
    text.iter().map(|(_, words)| words.as_str()).collect()
}

#[derive(Debug, PartialEq)]
pub enum Block {
    Heading(String),
    Paragraph(Text),
    /// A bullet or a number, and what follows it.
    Item([Text; 2]),
    /// The first row names the columns.
    Table(Vec<Vec<Text>>),
    Code(String),
}

/// Pictures are left out, and of a link only the words are kept.
pub fn blocks(markdown: &str) -> Vec<Block> {
    let (mut blocks, mut text, mut style) = (Vec::new(), Text::new(), Style::Plain);
    let (mut rows, mut number, mut mark) = (Vec::<Vec<Text>>::new(), None, None);
    let mut events = Parser::new_ext(markdown, Options::ENABLE_TABLES);
    while let Some(event) = events.next() {
        match event {
            Event::Text(words) => text.push((style, words.to_string())),
            Event::Code(words) => text.push((Style::Code, words.to_string())),
            Event::SoftBreak => text.push((style, " ".into())),
            Event::Start(Tag::Strong) => style = Style::Strong,
            Event::Start(Tag::Emphasis) => style = Style::Emphasis,
            Event::End(TagEnd::Strong | TagEnd::Emphasis) => style = Style::Plain,
            Event::Start(Tag::Image { .. }) => _ = events.find(|event| *event == Event::End(TagEnd::Image)),
            Event::Start(Tag::List(first)) => number = first,
            Event::Start(Tag::Item) => {
                mark = Some(plain(&number.map_or("•".into(), |number| format!("{number}."))));
                number = number.map(|number| number + 1);
            }
            Event::Start(Tag::TableHead | Tag::TableRow) => rows.push(Vec::new()),
            Event::End(TagEnd::TableCell) => {
                rows.last_mut().into_iter().for_each(|row| row.push(std::mem::take(&mut text)))
            }
            Event::End(TagEnd::Table) => blocks.push(Block::Table(std::mem::take(&mut rows))),
            Event::End(end @ (TagEnd::Heading(_) | TagEnd::CodeBlock | TagEnd::Paragraph | TagEnd::Item))
                if !text.is_empty() =>
            {
                let text = std::mem::take(&mut text);
                blocks.push(match (end, mark.take()) {
                    (TagEnd::Heading(_), _) => Block::Heading(words(&text)),
                    (TagEnd::CodeBlock, _) => Block::Code(words(&text).trim_end().into()),
                    (_, Some(mark)) => Block::Item([mark, text]),
                    _ => Block::Paragraph(text),
                });
            }
            _ => {}
        }
    }
    blocks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_block_is_told_apart() {
        let text = "### A\n\n![x](x.png)\n\nb\n\n- d\n\n1. e\n1. f\n\n| g | h |\n| --- | --- |\n| i | j |\n\n```toml\n# k\n\nl\n```";
        let item = |mark, text| Block::Item([mark, text].map(plain));
        let expected = [
            Block::Heading("A".into()),
            Block::Paragraph(plain("b")),
            item("•", "d"),
            item("1.", "e"),
            item("2.", "f"),
            Block::Table(vec![vec![plain("g"), plain("h")], vec![plain("i"), plain("j")]]),
            Block::Code("# k\n\nl".into()),
        ];
        assert_eq!(blocks(text), expected);
    }

    #[test]
    fn a_broken_line_stays_in_its_paragraph_or_item_and_a_lone_star_is_kept() {
        let found = blocks("b\n2. c\n\n- d\n  e\n\nf * g");
        let [Block::Paragraph(first), Block::Item([mark, item]), Block::Paragraph(last)] = &found[..] else {
            panic!("{found:?}")
        };
        assert_eq!([first, mark, item, last].map(words), ["b 2. c", "•", "d e", "f * g"]);
    }

    #[test]
    fn marks_become_styles_broken_lines_are_joined_and_a_link_keeps_its_words() {
        use Style::*;
        let expected = [(Strong, "a"), (Plain, " "), (Emphasis, "b"), (Code, "[c*]"), (Plain, " "), (Code, "d")];
        let expected = expected.map(|(style, words)| (style, words.into())).to_vec();
        assert_eq!(blocks("**a**\n*b*`[c*]` [`d`](d.md#d)"), [Block::Paragraph(expected)]);
    }
}
