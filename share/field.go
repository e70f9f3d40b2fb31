package share

import (
	"path"
	"strconv"
	"strings"
)

// maxExtension is the longest ending of a name that counts as its extension.
const maxExtension = 8

// Field is something known of a file, by which it is found exactly. Name is in lower
// case, and Value is folded: the [Words] of the text, with single spaces between.
type Field struct {
	Name, Value string
}

// String returns the field as name=value.
func (f Field) String() string { return f.Name + "=" + f.Value }

// Fields returns those that the file has of artist, album, title, genre, year, ext and type.
func (f File) Fields() []Field {
	year := ""
	if f.Tags.Year != 0 {
		year = strconv.Itoa(f.Tags.Year)
	}
	ext := extension(f.Name)
	var fields []Field
	for _, field := range [...]Field{
		{"artist", f.Tags.Artist}, {"album", f.Tags.Album}, {"title", f.Tags.Title}, {"genre", f.Tags.Genre},
		{"year", year}, {"ext", ext}, {"type", typeOfExtension[ext]},
	} {
		if field.Value = strings.Join(Words(field.Value), " "); field.Value != "" {
			fields = append(fields, field)
		}
	}
	return fields
}

// extension returns the end of a name, after its last dot, in lower case. It is empty
// unless that is a few ASCII letters and digits, as "Mr. Blue Sky" shows it must be.
func extension(name string) string {
	ext := strings.ToLower(strings.TrimPrefix(path.Ext(name), "."))
	foreign := func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') }
	if len(ext) > maxExtension || strings.ContainsFunc(ext, foreign) {
		return ""
	}
	return ext
}

var typeOfExtension = func() map[string]string {
	types := map[string]string{}
	for name, extensions := range map[string]string{
		"audio":    "aac ac3 aif aiff alac ape au dsf flac m4a m4b m4p mid midi mka mp2 mp3 mpc oga ogg opus wav wma wv",
		"video":    "3gp asf avi divx flv m2ts m4v mkv mov mp4 mpeg mpg ogm ogv rm rmvb vob webm wmv",
		"image":    "avif bmp cr2 dng gif heic ico jpeg jpg jxl nef png psd svg tif tiff webp xcf",
		"document": "azw3 cbr cbz csv djvu doc docx epub htm html md mobi odp ods odt pdf ppt pptx ps rtf tex txt xls xlsx",
		"archive":  "7z bz2 cab dmg gz iso lz lzma rar tar tbz2 tgz txz xz zip zst",
	} {
		for ext := range strings.FieldsSeq(extensions) {
			types[ext] = name
		}
	}
	return types
}()
