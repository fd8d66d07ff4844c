//! The primitives that reach the world, for either engine. The table of primitives says what each one means.

use std::borrow::Cow;
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{env, fs, mem};

use tenon_runtime::Host;

use super::names::{self, shown, to_path};
use super::reader::Need;
use super::streams::Contents;
use super::{Exit, SharedWorld, command, paths};
use crate::Grant::{self, Commands, Environment, ReadFiles, Time, WriteFiles};

/// An error ends the run.
type Answer<T> = Result<T, String>;

#[deny(clippy::missing_trait_methods)]
impl Host for SharedWorld {
    fn print(&mut self, text: &str) -> Answer<()> {
        self.using().print(text)
    }

    fn print_error(&mut self, text: &str) -> Answer<()> {
        self.using().print_error(text)
    }

    fn read_line(&mut self) -> Answer<Result<String, String>> {
        Ok(self.using().read_line()?.ok_or_else(String::new))
    }

    fn read_all(&mut self) -> Answer<Cow<'_, str>> {
        self.using().read_all().map(Cow::Owned)
    }

    fn read_file(&mut self, path: &str) -> Answer<Result<String, String>> {
        Ok(self.using().read_file(path))
    }

    fn write_file(&mut self, path: &str, text: &str) -> Answer<Result<String, String>> {
        Ok(self.using().write_file(path, text).map(|()| String::new()))
    }

    fn argument_count(&mut self) -> Answer<i64> {
        Ok(self.lend().arguments.len() as i64)
    }

    fn argument(&mut self, index: i64) -> Answer<Cow<'_, str>> {
        Ok(self.lend().arguments.get(index as usize).map_or("", String::as_str).into())
    }

    fn clock(&mut self) -> Answer<f64> {
        Ok(self.lend().clock())
    }

    fn outcome(&mut self) -> Answer<i64> {
        Ok(self.lend().ending.take_outcome())
    }

    fn outcome_message(&mut self) -> Answer<Cow<'_, str>> {
        Ok(mem::take(&mut self.lend().ending.outcome_message).into())
    }

    fn stream_open(&mut self, path: &str, mode: i64) -> Answer<i64> {
        self.using().open(path, mode)
    }

    fn streams_crowded(&mut self, collections: i64) -> Answer<bool> {
        self.using().is_crowded(collections)
    }

    fn stream_read(&mut self, stream: i64, block: &mut [u8]) -> Answer<i64> {
        let count = self.using().read(stream, Need::Byte, |reader| reader.read(block).map(Some))?;
        Ok(count.map_or(-1, |count| count as i64))
    }

    fn stream_read_byte(&mut self, stream: i64, take: bool) -> Answer<i64> {
        #[inline(never)]
        fn refill(world: &mut SharedWorld, stream: i64, take: bool) -> Answer<i64> {
            Ok(world.using().read(stream, Need::Byte, |reader| reader.byte(take))?.map_or(-1, i64::from))
        }
        match self.lend().reader(stream).and_then(|reader| reader.buffered_byte(take)) {
            Some(byte) => Ok(byte.into()),
            None => refill(self, stream, take),
        }
    }

    fn stream_read_line(&mut self, stream: i64, lossy: bool) -> Answer<Cow<'_, str>> {
        Ok(self.using().read(stream, Need::Delimiter(b'\n'), |reader| reader.text_line(lossy))?.unwrap_or_default())
    }

    fn stream_read_until(&mut self, stream: i64, delimiter: i64) -> Answer<Cow<'_, [u8]>> {
        let part = match u8::try_from(delimiter) {
            Ok(byte) => self.using().read(stream, Need::Delimiter(byte), |reader| reader.until(byte))?.map(|it| it.0),
            Err(_) => self.using().read(stream, Need::Delimiter(b'\n'), |reader| reader.line())?,
        };
        Ok(part.unwrap_or_default())
    }

    fn stream_remaining(&mut self, stream: i64) -> Answer<i64> {
        Ok(self.using().reader(stream).map_or(0, |reader| reader.remaining().cast_signed()))
    }

    fn stream_read_rest(&mut self, stream: i64) -> Answer<Cow<'_, [u8]>> {
        Ok(self.using().read(stream, Need::End, |reader| reader.rest().map(Some))?.unwrap_or_default().into())
    }

    fn stream_read_text(&mut self, stream: i64) -> Answer<Cow<'_, str>> {
        Ok(self.using().read(stream, Need::End, |reader| reader.rest_as_text().map(Some))?.unwrap_or_default().into())
    }

    fn stream_write(&mut self, stream: i64, bytes: &[u8]) -> Answer<bool> {
        self.using().write(stream, Contents::Bytes(bytes))
    }

    fn stream_write_byte(&mut self, stream: i64, byte: i64) -> Answer<bool> {
        self.using().write(stream, Contents::Bytes(&[byte as u8]))
    }

    fn stream_write_text(&mut self, stream: i64, text: &[u8], ends_line: bool) -> Answer<bool> {
        self.using().write(stream, Contents::Text(text, ends_line))
    }

    fn stream_flush(&mut self, stream: i64, durably: bool) -> Answer<bool> {
        self.using().flush_stream(stream, durably)
    }

    fn stream_seek(&mut self, stream: i64, origin: i64, offset: i64) -> Answer<i64> {
        self.using().seek(stream, origin, offset)
    }

    fn stream_close(&mut self, stream: i64) -> Answer<bool> {
        self.using().close(stream)
    }

    fn path_metadata(&mut self, path: &str, follows_links: bool) -> Answer<Vec<i64>> {
        let describe = |path: PathBuf| if follows_links { path.metadata() } else { path.symlink_metadata() };
        Ok(self.on_path(ReadFiles, "inspect", path, describe)?.as_ref().map(paths::facts).unwrap_or_default())
    }

    fn path_list(&mut self, path: &str) -> Answer<Cow<'_, str>> {
        let listed = self.using().request(&[ReadFiles], &|| format!("list `{}`", shown(path)), |world| {
            paths::list(&to_path(path)?, world.largest_read(), &world.deadline)
        })?;
        Ok(listed.unwrap_or_default().into())
    }

    fn path_create_folder(&mut self, path: &str, all: bool) -> Answer<bool> {
        let create = if all { fs::create_dir_all } else { fs::create_dir };
        Ok(self.on_path(WriteFiles, "create the folder", path, create)?.is_some())
    }

    fn path_remove_folder(&mut self, path: &str, all: bool) -> Answer<bool> {
        let remove = if all { fs::remove_dir_all } else { fs::remove_dir };
        Ok(self.on_path(WriteFiles, "remove the folder", path, remove)?.is_some())
    }

    fn path_remove_file(&mut self, path: &str) -> Answer<bool> {
        Ok(self.on_path(WriteFiles, "remove", path, fs::remove_file)?.is_some())
    }

    fn path_rename(&mut self, from: &str, to: &str) -> Answer<bool> {
        let action = || format!("rename `{}` to `{}`", shown(from), shown(to));
        Ok(self.using().request(&[WriteFiles], &action, |_| fs::rename(to_path(from)?, to_path(to)?))?.is_some())
    }

    fn path_copy(&mut self, from: &str, to: &str) -> Answer<i64> {
        let action = || format!("copy `{}` to `{}`", shown(from), shown(to));
        let copied = self.using().request(&[ReadFiles, WriteFiles], &action, |world| {
            paths::copy(&to_path(from)?, &to_path(to)?, &world.deadline)
        })?;
        Ok(copied.unwrap_or(-1))
    }

    fn path_symlink(&mut self, target: &str, link: &str) -> Answer<bool> {
        Ok(self.on_path(WriteFiles, "create the link", link, |link| symlink(to_path(target)?, link))?.is_some())
    }

    fn path_read_link(&mut self, path: &str) -> Answer<Cow<'_, str>> {
        Ok(as_text(self.on_path(ReadFiles, "read the link", path, fs::read_link)?))
    }

    fn path_canonicalize(&mut self, path: &str) -> Answer<Cow<'_, str>> {
        Ok(as_text(self.on_path(ReadFiles, "resolve", path, fs::canonicalize)?))
    }

    fn path_set_permissions(&mut self, path: &str, mode: i64) -> Answer<bool> {
        let set = |path| match mode {
            0..=0o7777 => fs::set_permissions(path, fs::Permissions::from_mode(mode as u32)),
            _ => Err(io::Error::new(ErrorKind::InvalidInput, format!("the mode {mode} is outside 0..=0o7777"))),
        };
        Ok(self.on_path(WriteFiles, "set the permissions of", path, set)?.is_some())
    }

    fn variable(&mut self, name: &str) -> Answer<Cow<'_, str>> {
        let unset = || io::Error::new(ErrorKind::NotFound, "it is not set");
        // The C library would take `A=B` for the start of the value of `A`.
        let read = |key: PathBuf| env::var_os(key).filter(|_| !name.contains('=')).ok_or_else(unset);
        Ok(as_text(self.on_path(Environment, "read the environment variable", name, read)?))
    }

    fn variables(&mut self) -> Answer<Cow<'_, str>> {
        self.using().require(Environment)?;
        let mut pairs: Vec<_> = env::vars_os().map(|(name, value)| [name, value].map(names::to_text)).collect();
        pairs.sort_unstable();
        Ok(names::packed(pairs.into_iter().flatten()).into())
    }

    fn current_folder(&mut self) -> Answer<Cow<'_, str>> {
        Ok(as_text(self.using().request(&[Environment], &|| "find the current folder".into(), |_| env::current_dir())?))
    }

    fn time_of_day(&mut self) -> Answer<f64> {
        self.using().require(Time)?;
        let since = SystemTime::UNIX_EPOCH.elapsed();
        Ok(since.map_or_else(|before| -before.duration().as_secs_f64(), |since| since.as_secs_f64()))
    }

    fn sleep(&mut self, seconds: f64) -> Answer<()> {
        let world = self.using();
        world.require(Time)?;
        // A loop that prints and sleeps ends when nobody reads it any more.
        world.flush()?;
        let duration = Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX);
        world.request(&[], &|| "sleep".into(), |world| world.deadline.sleep(duration)).map(drop)
    }

    fn command_run(&mut self, arguments: &str, variables: &str, folder: &str, input: &[u8]) -> Answer<i64> {
        let action = || {
            let program = shown(arguments.split('\0').next().unwrap_or_default());
            if folder.is_empty() {
                format!("run `{program}`")
            } else {
                format!("run `{program}` in `{}`", shown(folder))
            }
        };
        let status = self.using().request(&[Commands], &action, |world| {
            let command = command::prepare(arguments, variables, folder)?;
            let (status, captured) = command::run(command, input, world.largest_read(), &world.deadline)?;
            world.captured = captured;
            Ok(status)
        })?;
        Ok(status.unwrap_or(-1))
    }

    fn command_output(&mut self, errors: bool) -> Answer<Cow<'_, [u8]>> {
        Ok(mem::take(&mut self.lend().captured[usize::from(errors)]).into())
    }

    fn exit(&mut self, status: i64) -> Answer<()> {
        let world = self.using();
        world.require(Grant::Exit)?;
        Err(world.ending.exit.insert(Exit(u8::try_from(status).unwrap_or(u8::MAX))).to_string())
    }

    fn forget_stream(&mut self, stream: i64) {
        self.using().forget(stream);
    }

    fn confirms_interrupt(&mut self) -> bool {
        self.is_stopped()
    }

    fn memory_for(&mut self, held: usize) -> usize {
        tenon_runtime::memory_for(held)
    }
}

impl SharedWorld {
    /// A request that does `verb` to one name.
    fn on_path<T>(
        &mut self,
        grant: Grant,
        verb: &str,
        path: &str,
        work: impl FnOnce(PathBuf) -> io::Result<T>,
    ) -> Answer<Option<T>> {
        self.using().request(&[grant], &|| format!("{verb} `{}`", shown(path)), |_| work(to_path(path)?))
    }
}

fn as_text(name: Option<impl AsRef<Path>>) -> Cow<'static, str> {
    name.map(|name| names::to_text(name.as_ref())).unwrap_or_default().into()
}
