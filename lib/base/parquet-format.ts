// The numbers that Parquet gives to things in a page's header, for writing pages and for reading them. The format is
// described at github.com/apache/parquet-format.

/** Each kind of page's number, and the number of the header's field that describes it. */
export const PAGES = {
  data: { type: 0, field: 5 },
  dictionary: { type: 2, field: 7 },
  dataV2: { type: 3, field: 8 },
};

export const ENCODING = { plain: 0, plainDictionary: 2, rle: 3, rleDictionary: 8 };

/** The types of a field in Thrift's compact protocol, in which a header is written. A boolean's value is its type. */
export const THRIFT = { stop: 0, true: 1, false: 2, integer: 5, long: 6, binary: 8, struct: 12 };
