// Workbooks by SheetJS and Parquet by Arrow's Rust implementation, neither of which the product uses.
import * as sheetjs from '@e965/xlsx';
import { tableFromIPC, tableToIPC, type Table } from 'apache-arrow';
import { Compression, readParquet, Table as WasmTable, writeParquet, WriterPropertiesBuilder } from 'parquet-wasm/node';

export function workbookOf(sheets: Record<string, unknown[][]>): Uint8Array {
  const book = sheetjs.utils.book_new();
  for (const [name, rows] of Object.entries(sheets))
    sheetjs.utils.book_append_sheet(book, sheetjs.utils.aoa_to_sheet(rows, { UTC: true }), name);
  return sheetjs.write(book, { type: 'buffer', compression: true }) as Uint8Array;
}

export function cellsIn(workbook: Uint8Array): Record<string, sheetjs.CellObject> {
  return Object.values(sheetjs.read(workbook).Sheets)[0];
}

export function parquetOf(table: Table, codec: keyof typeof Compression = 'SNAPPY', groupRows = 2): Uint8Array {
  const properties = new WriterPropertiesBuilder().setCompression(Compression[codec]).setMaxRowGroupSize(groupRows);
  return writeParquet(WasmTable.fromIPCStream(tableToIPC(table, 'stream')), properties.build());
}

export function tableIn(parquet: Uint8Array): Table {
  return tableFromIPC(readParquet(parquet).intoIPCStream());
}
