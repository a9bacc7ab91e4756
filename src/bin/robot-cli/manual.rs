//! `completions` and `man`, both made from the definition of the command line.

use robot_cli::jobs::Finished;

pub fn completions(shell: clap_complete::Shell, mut command: clap::Command) -> anyhow::Result<Finished> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "robot-cli", &mut script);
    Ok(Finished::text(String::from_utf8(script)?))
}

/// One page for everything, so that it can be installed as a single file.
pub fn man(mut command: clap::Command) -> anyhow::Result<Finished> {
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone()).render(&mut page)?;
    let mut page = String::from_utf8(page)?;
    let shared: Vec<clap::Id> = command.get_arguments().map(|flag| flag.get_id().clone()).collect();
    command = command.disable_help_subcommand(true).term_width(80);
    command.build();
    add_commands(&command, &shared, &mut page);
    Ok(Finished::text(page))
}

fn add_commands(parent: &clap::Command, shared: &[clap::Id], page: &mut String) {
    for command in parent.get_subcommands() {
        let mut own = command.clone().mut_args(|flag| {
            let is_shared = shared.contains(flag.get_id());
            flag.hide(is_shared)
        });
        // In roff a backslash begins an escape, and a line that begins with a dot or an apostrophe is a request.
        let lines: String = own
            .render_help()
            .to_string()
            .lines()
            .map(|line| format!("\\&{}\n", line.replace('\\', "\\e").replace('-', "\\-")))
            .collect();
        *page += &format!(".SH \"{}\"\n.nf\n{lines}.fi\n", command.get_bin_name().unwrap_or_default().to_uppercase());
        add_commands(command, shared, page);
    }
}
