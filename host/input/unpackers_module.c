#include "input/unpackers.h"

__attribute__((visibility("default"))) const gs_unpackers gs_unpacker_calls = {
    {Mat_LogInitFunc, Mat_Open, Mat_Close, Mat_VarReadNextInfo, Mat_Rewind, Mat_VarRead,
     Mat_VarFree, Mat_VarGetStructFieldByName, Mat_SizeOf},
    {zip_source_buffer_create, zip_source_free, zip_open_from_source, zip_discard,
     zip_get_num_entries, zip_get_name, zip_name_locate, zip_stat, zip_fopen, zip_fread,
     zip_fclose}};
