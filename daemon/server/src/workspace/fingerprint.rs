//! Whether files have changed since they were read.

use std::fs::File;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use gearcell_source::MAX_FILE_BYTES;

/// Contents catch what coarse clocks hide. Times catch a file that was changed and changed back while
/// a build was reading it.
pub fn fingerprint(files: &[PathBuf]) -> blake3::Hash {
    let mut hasher = blake3::Hasher::new();
    for path in files {
        let metadata = path.metadata().ok().filter(|file| file.is_file() && file.len() <= MAX_FILE_BYTES);
        let stamp = metadata.map(|file| (file.ino(), file.len(), file.ctime(), file.ctime_nsec()));
        let mut was_read = false;
        if stamp.is_some()
            && let Ok(file) = File::open(path)
        {
            was_read = hasher.update_reader(file).is_ok();
        }
        hasher.update(format!("{stamp:?}{was_read}").as_bytes());
    }
    hasher.finalize()
}
